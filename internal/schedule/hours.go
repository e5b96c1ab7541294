package schedule

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/lazy"
)

// timeOfDay is what a clock reads, in minutes from 00:00.
type timeOfDay int

const endOfDay timeOfDay = 24 * 60

func (t timeOfDay) String() string { return fmt.Sprintf("%02d:%02d", t/60, t%60) }

// Hours are the part of each day in which frames are taken. They include their start but not their end, and may cross
// midnight. The zero value is the whole day.
type Hours struct{ start, end timeOfDay }

var hoursPattern = lazy.Regexp(`^(\d\d?):(\d\d) *[-–] *(\d\d?):(\d\d)$`)

// ParseHours reads hours such as 06:00-20:00. Midnight may be written as 00:00 or 24:00.
func ParseHours(text string) (Hours, error) {
	parts := hoursPattern().FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return Hours{}, errors.New("must be two times on the 24-hour clock, such as 06:00-20:00 or 22:30-05:00")
	}
	start, err := parseTimeOfDay(parts[1], parts[2])
	if err != nil {
		return Hours{}, err
	}
	end, err := parseTimeOfDay(parts[3], parts[4])
	if err != nil {
		return Hours{}, err
	}
	hours := Hours{start % endOfDay, end % endOfDay}
	if hours.allDay() && end-start != endOfDay {
		return Hours{}, errors.New("must start and end at different times; leave it out to take frames all day")
	}
	return hours, nil
}

func parseTimeOfDay(hourDigits, minuteDigits string) (timeOfDay, error) {
	hour, _ := strconv.Atoi(hourDigits) // The pattern admits only digits.
	minute, _ := strconv.Atoi(minuteDigits)
	t := timeOfDay(hour*60 + minute)
	if minute > 59 || t > endOfDay {
		return 0, fmt.Errorf("must have times from 00:00 to 24:00, and %s:%s is not one", hourDigits, minuteDigits)
	}
	return t, nil
}

func (h Hours) String() string { return fmt.Sprintf("%v-%v", h.start, h.end) }

func (h Hours) allDay() bool { return h.start == h.end }

// contain reports whether a clock in t's zone reads a time within the hours. Going by that reading alone gives
// a meaning to the times that a daylight-saving change skips or repeats.
func (h Hours) contain(t time.Time) bool {
	hour, minute, _ := t.Clock()
	reading := timeOfDay(hour*60 + minute)
	if h.start < h.end {
		return h.start <= reading && reading < h.end
	}
	return h.start <= reading || reading < h.end
}

// untilChange returns the time from t until the hours next start or end. They must not be the whole day. It tries each
// minute in turn, because a time of day does not occur exactly once on every date.
func (h Hours) untilChange(t time.Time) time.Duration {
	within := h.contain(t)
	wait := time.Minute - time.Duration(t.Second())*time.Second - time.Duration(t.Nanosecond())
	for h.contain(t.Add(wait)) == within {
		wait += time.Minute
	}
	return wait
}
