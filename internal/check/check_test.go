package check

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func hang(ctx context.Context) (Outcome, error) {
	<-ctx.Done()
	return Outcome{}, ctx.Err()
}

func outcomes(r *Runner) (all []Outcome) {
	for _, row := range r.Rows() {
		all = append(all, row.WithHint(""))
	}
	return all
}

func TestStepsThatHangStayWithinTheBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r Runner
		start := time.Now()
		for range 3 {
			r.Step(t.Context(), "step", 30*time.Second, hang)
		}
		r.Restore(t.Context(), hang)
		want := []Outcome{
			Failf("not done within 30s"), Skipf("no time left to finish"), Skipf("no time left"), Failf("not done within 8s"),
		}
		if got := outcomes(&r); !slices.Equal(got, want) || time.Since(start) >= time.Minute {
			t.Errorf("%v, in %v", got, time.Since(start))
		}
	})
}

func TestRestoreEndsFourSecondsAfterTheSignal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r Runner
		ctx, cancel := context.WithCancel(t.Context())
		signal := time.Now().Add(time.Second)
		time.AfterFunc(time.Second, cancel)
		r.Step(ctx, "slow to stop", time.Minute, func(ctx context.Context) (Outcome, error) {
			defer time.Sleep(time.Second)
			return hang(ctx)
		})
		r.Step(ctx, "never begun", time.Minute, hang)
		r.Restore(ctx, hang)
		want := []Outcome{Skipf("interrupted"), Failf("not done within 4s of the signal")}
		if got := outcomes(&r); !slices.Equal(got, want) || time.Since(signal) != 4*time.Second {
			t.Errorf("%v, %v after the signal", got, time.Since(signal))
		}
	})
}

func TestJUnit(t *testing.T) {
	rows := []Row{
		{"a", Passf("good"), time.Second},
		{"b", Failf("<\"&\x01>").WithHint("try this"), 0},
		{"c", Skipf("why"), 0},
		{"d", Infof("fact"), 0},
	}
	file, err := JUnit("suite", rows, errors.New("cut short"))
	if err == nil {
		err = xml.Unmarshal(file, new(struct{}))
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		`tests="5" failures="1" errors="1" skipped="1" time="1.000"`, `<failure message="&lt;&#34;&amp;`,
		`<skipped message="why">`, `<system-out>fact<`, `hint: try this</failure>`, `<error message="cut short">`,
	} {
		if !bytes.Contains(file, []byte(want)) {
			t.Errorf("no %s in\n%s", want, file)
		}
	}
}

func TestLongTraceKeepsItsEnds(t *testing.T) {
	var trace Trace
	for _, part := range []string{"first", strings.Repeat(".", 5<<20), "last"} {
		_, _ = trace.Write([]byte(part))
	}
	got := trace.String()
	if len(got) > 4<<20+100 || !strings.HasPrefix(got, "first") || !strings.HasSuffix(got, "last") ||
		!strings.Contains(got, "# 1048585 bytes") {
		t.Errorf("%d bytes: %q", len(got), strings.ReplaceAll(got, ".", ""))
	}
}
