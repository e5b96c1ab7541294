package schedule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/camctl/camctl/internal/wiretest"
)

func TestParseHours(t *testing.T) {
	for text, want := range map[string]string{
		"06:00-20:00": "06:00-20:00", "6:00 – 20:30": "06:00-20:30", "22:00-24:00": "22:00-00:00",
		"00:00-24:00": "00:00-00:00", "06:00-6:00": "different times", "24:00-00:00": "different times",
		"06:00-25:00": "25:00 is not one", "06:60-20:00": "06:60 is not one", "24:01-02:00": "24:01 is not one",
		"6-8": "24-hour clock", "06:00": "24-hour clock", "": "24-hour clock", "6:00-8:00pm": "24-hour clock",
	} {
		if got := fmt.Sprint(ParseHours(text)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

// In Berlin, 02:00 becomes 03:00 on 29 March 2026, and 03:00 becomes 02:00 on 25 October.
func TestHours(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	const hour, minute = time.Hour, time.Minute
	//nolint:lll // This is a table of data.
	for name, c := range map[string]struct {
		hours, start              string
		interval, duration, takes time.Duration
		after, set, suspend       time.Duration // The clock is set, or the host suspended, this long after the start.
		want                      string        // This lists the frames as DAY/TIME, and the notices of a pause in brackets.
		skipped                   int
	}{
		"an early start":           {hours: "06:00-20:00", start: "06-01 03:17", interval: hour, want: "[01/06:00] 01/06:00 01/07:00"},
		"overnight":                {hours: "06:00-20:00", start: "06-01 18:17", interval: hour, want: "01/18:17 01/19:17 [02/06:17] 02/06:17"},
		"across midnight":          {hours: "23:00-01:00", start: "06-01 23:00", interval: hour, want: "01/23:00 02/00:00 [02/23:00] 02/23:00"},
		"all day":                  {hours: "00:00-24:00", start: "06-01 23:00", interval: hour, takes: 90 * minute, want: "01/23:00 02/01:00", skipped: 1},
		"back to back":             {hours: "06:00-20:00", start: "06-01 19:58", takes: minute, want: "01/19:58 01/19:59 [02/06:00] 02/06:00 02/06:01"},
		"a slow last frame":        {hours: "06:00-20:00", start: "06-01 19:58", interval: minute, takes: 10 * minute, want: "01/19:58 [02/06:00] 02/06:00", skipped: 1},
		"a duration":               {hours: "06:00-08:00", start: "06-01 01:00", interval: hour, duration: 4 * hour, want: "[01/06:00] 01/06:00 01/07:00"},
		"a start that is skipped":  {hours: "02:30-04:00", start: "03-29 01:00", interval: 30 * minute, want: "[29/03:00] 29/03:00 29/03:30 [30/02:30] 30/02:30"},
		"an end that is skipped":   {hours: "01:00-02:30", start: "03-29 01:00", interval: 30 * minute, want: "29/01:00 29/01:30 [30/01:00] 30/01:00"},
		"hours that are skipped":   {hours: "02:10-02:50", start: "03-29 01:00", interval: 30 * minute, want: "[30/02:10] 30/02:10 30/02:40"},
		"a start that is repeated": {hours: "02:30-04:00", start: "10-25 01:00", interval: 30 * minute, want: "[25/02:30] 25/02:30 [25/02:30] 25/02:30 25/03:00"},
		"an end that is repeated":  {hours: "01:00-02:30", start: "10-25 01:30", interval: 30 * minute, want: "25/01:30 25/02:00 [25/02:00] 25/02:00 [26/01:00] 26/01:00"},
		"a short night":            {hours: "06:00-20:00", start: "03-28 19:00", interval: hour, want: "28/19:00 [29/06:00] 29/06:00"},
		"a long night":             {hours: "06:00-20:00", start: "10-24 19:00", interval: hour, want: "24/19:00 [25/06:00] 25/06:00"},
		"slots that step over":     {hours: "12:00-12:05", start: "10-24 12:00", interval: 24 * hour, want: "24/12:00 [25/12:00] 25/12:00 26/12:00"},
		"suspended in the night":   {hours: "06:00-20:00", start: "06-01 19:00", interval: hour, after: 2 * hour, suspend: 5 * hour, want: "01/19:00 [02/06:00] 02/06:00"},
		"suspended into the day":   {hours: "06:00-20:00", start: "06-01 19:00", interval: hour, after: 2 * hour, suspend: 11 * hour, want: "01/19:00 [02/06:00] 02/08:00 02/09:00", skipped: 2},
		"suspended into the night": {hours: "06:00-20:00", start: "06-01 17:00", interval: hour, after: minute, suspend: 5 * hour, want: "01/17:00 [02/06:00] 02/06:00", skipped: 2},
		"suspended for a day":      {hours: "06:00-20:00", start: "06-01 19:00", interval: hour, after: 2 * hour, suspend: 24 * hour, want: "01/19:00 [02/06:00] [03/06:00] 03/06:00", skipped: 14},
		"suspended at the start":   {hours: "06:00-20:00", start: "06-01 01:00", interval: hour, after: hour, suspend: 7 * hour, want: "[01/06:00] 01/09:00 01/10:00"},
		"set forward":              {hours: "06:00-20:00", start: "06-01 19:00", interval: hour, after: 2 * hour, set: 3 * hour, want: "01/19:00 [02/06:00] 02/06:00"},
		"set into the day":         {hours: "06:00-20:00", start: "06-01 19:00", interval: hour, after: 8 * hour, set: 9 * hour, want: "01/19:00 [02/06:00] 02/12:00 02/13:00"},
		"set back at the last":     {hours: "06:00-20:00", start: "06-01 05:00", interval: hour, after: hour - time.Second, set: -3 * hour, want: "[01/06:00] 01/06:00"},
		"set back into the day":    {hours: "06:00-20:00", start: "06-01 21:00", interval: hour, after: hour, set: -4 * hour, want: "[02/06:00] 01/18:00 01/19:00"},
		"set into the night":       {hours: "06:00-20:00", start: "06-01 12:00", interval: hour, after: minute, set: 10 * hour, want: "01/12:00 [02/06:00] 02/06:00"},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			hours, hoursErr := ParseHours(c.hours)
			first, startErr := time.ParseInLocation("2006-01-02 15:04", "2026-"+c.start, berlin)
			if err := cmp.Or(hoursErr, startErr); err != nil {
				t.Fatal(err)
			}
			start := time.Now()
			once := func(d time.Duration) time.Duration {
				if time.Since(start) < c.after {
					return 0
				}
				return d
			}
			now := func() time.Time { return first.Add(time.Since(start) + once(c.set+c.suspend)) }
			plan := Plan{Interval: c.interval, Duration: c.duration, Hours: hours}
			if c.duration == 0 {
				plan.Count = strings.Count(c.want, "/") - strings.Count(c.want, "[")
			}
			var events []string
			summary, err := Series{
				Plan: plan, Wait: sleepUntil, now: now, suspended: func() time.Duration { return once(c.suspend) },
				Notify: func(message string) {
					if _, due, ok := strings.Cut(message, "due at 2026-"); ok {
						events = append(events, "["+due[3:5]+"/"+due[6:11]+"]")
					}
				},
				Frame: func(context.Context, int) error {
					events = append(events, now().Format("02/15:04"))
					time.Sleep(c.takes)
					return nil
				},
			}.Run(t.Context())
			if got := strings.Join(events, " "); got != c.want || summary.Skipped != c.skipped || err != nil {
				t.Errorf("got %s; %v; %v", got, summary, err)
			}
		})
	}
}

func TestASignalEndsTheWaitForTheHours(t *testing.T) {
	wiretest.Run(t, "before the first frame", func(t *testing.T) {
		const signalAfter = 100 * time.Second
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(signalAfter, cancel)
		start := time.Now() // Fake time starts at midnight UTC.
		summary, err := Series{
			Plan: Plan{Hours: Hours{6 * 60, 20 * 60}}, Wait: sleepUntil, Notify: func(string) {},
			now: func() time.Time { return time.Now().UTC() },
		}.Run(ctx)
		if took := time.Since(start); took != signalAfter || summary != (Summary{}) || !errors.Is(err, context.Canceled) {
			t.Errorf("after %v: %v; %v", took, summary, err)
		}
	})
}
