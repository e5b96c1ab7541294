package viscacheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/pkg/visca"
)

// exchangeGrace lets an exchange finish after its step has ended. An exchange that is cut short leaves the link
// out of sync, and recovering from that costs seconds that restoring needs.
const exchangeGrace = 500 * time.Millisecond

// tooManyRereads is the number of repeated inquiries that fails the link. A camera that is starting or busy
// accounts for fewer.
const tooManyRereads = 3

// link makes the check's exchanges, and times them.
type link struct {
	camera   *visca.Camera
	answers  []time.Duration // answers has the time that each inquiry took.
	settings []time.Duration // settings has the time that each command took, apart from moves and power.
	reread   int             // reread counts the inquiries that got a good answer only when asked again.
}

// exchange runs talk, and lets it outlast ctx by exchangeGrace. If it succeeds, its duration is appended to
// times, which may be nil.
func exchange(ctx context.Context, times *[]time.Duration, talk func(context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	longer, stop := ctxwait.WithGrace(ctx, exchangeGrace)
	defer stop()
	start := time.Now()
	if err := talk(longer); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	if times != nil {
		*times = append(*times, time.Since(start))
	}
	return nil
}

// read makes one inquiry, and counts it if the driver had to repeat it.
func (l *link) read(ctx context.Context, name string) (reading visca.Reading, err error) {
	before := l.camera.Traffic().Repeats
	err = exchange(ctx, &l.answers, func(ctx context.Context) error {
		reading, err = l.camera.Inquire(ctx, name)
		return err
	})
	// The driver asks twice for any undocumented value, which says nothing of the link.
	if err == nil && documented(reading) && l.camera.Traffic().Repeats > before {
		l.reread++
	}
	return reading, err
}

// do sends a command, and waits for its completion.
func (l *link) do(ctx context.Context, words ...string) error {
	cmd, err := visca.Parse(words...)
	if err != nil {
		return err
	}
	times := &l.settings
	switch {
	case isLens(words[0]) && (words[1] == "direct" || words[1] == "trigger"):
		return l.camera.Do(ctx, cmd) // The driver must see ctx end, so that it cancels the move.
	case words[0] == "power":
		times = nil
	}
	return exchange(ctx, times, func(ctx context.Context) error { return l.camera.Do(ctx, cmd) })
}

// start sends a command, and waits only until it is accepted.
func (l *link) start(ctx context.Context, words ...string) error {
	cmd, err := visca.Parse(words...)
	if err != nil {
		return err
	}
	if words[1] == "direct" {
		return l.camera.Start(ctx, cmd) // The driver gives a move a grace period of its own.
	}
	return exchange(ctx, nil, func(ctx context.Context) error { return l.camera.Start(ctx, cmd) })
}

// addLinkRows adds the rows that say how the link behaved during the steps.
func (l *link) addLinkRows(runner *check.Runner) {
	seen := l.camera.Traffic()
	runner.Add("reply time", summarizeTimes(l.answers, "inquiry"))
	runner.Add("command time", summarizeTimes(l.settings, "command"))
	runner.Add("acks", counts(tally{seen.Acks, "ACKs"}, tally{seen.BareCompletions, "completions with no ACK"}))
	if seen.HeldBack {
		runner.Add("held replies", check.Infof("seen: some replies came only together with later ones"))
	} else {
		runner.Add("held replies", check.Infof("none"))
	}
	runner.Add("echo", counts(tally{seen.Echoes, plural.Choose(seen.Echoes, "packet", "packets") + " came back"}))
	runner.Add("odd replies", counts(tally{seen.Strays, "stray"}, tally{seen.Unasked, "unasked"},
		tally{seen.SocketAnswers, plural.Choose(seen.SocketAnswers, "answer", "answers") + " with a socket"},
		tally{seen.NoiseBytes, plural.Choose(seen.NoiseBytes, "byte", "bytes") + " of noise"}))
	retries := counts(tally{seen.Repeats, "sent again"},
		tally{seen.AddressSets, plural.Choose(seen.AddressSets, "address set", "address sets")})
	if l.reread >= tooManyRereads {
		retries = check.Failf("%s; %d of %d inquiries had to be repeated", retries.Detail, l.reread, len(l.answers)).
			WithHint(hintLink)
	}
	runner.Add("retries", retries)
}

// summarizeTimes gives the median and the slowest of times, which it sorts.
func summarizeTimes(times []time.Duration, what string) check.Outcome {
	if len(times) == 0 {
		return check.Skipf("no %s succeeded", what)
	}
	slices.Sort(times)
	return check.Infof("median %d ms, slowest %d ms, of %s",
		times[len(times)/2].Milliseconds(), slices.Max(times).Milliseconds(), plural.Count(len(times), what))
}

func mean(times []time.Duration) time.Duration {
	var sum time.Duration
	for _, t := range times {
		sum += t
	}
	return sum / time.Duration(max(1, len(times)))
}

// tally is a count, and the words that follow it in a row.
type tally struct {
	count int
	what  string
}

// counts lists the tallies that are not zero, or says "none".
func counts(all ...tally) check.Outcome {
	var parts []string
	for _, t := range all {
		if t.count > 0 {
			parts = append(parts, fmt.Sprint(t.count, " ", t.what))
		}
	}
	return check.Infof("%s", cmp.Or(strings.Join(parts, ", "), "none"))
}

func since(start time.Time) string { return fmt.Sprintf("%.2f s", time.Since(start).Seconds()) }

func joined(parts []string) string { return strings.Join(parts, "; ") }
