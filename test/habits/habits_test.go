//go:build releases

// Package habits checks that whatever a release could do, this build can. It runs a binary's main commands on
// simulated cameras that each have one lasting habit, judges each result against the camera's own state, and
// compares that with a record of the releases.
//
// Start with TestBuild in habits_test.go. habit_test.go generates the habits from the replies that visca_test.go and
// ucam_test.go describe, and trial_test.go runs and judges one piece of work.
package habits

import (
	"flag"
	"maps"
	"slices"
	"sync"
	"testing"
)

const (
	// reruns is how often a trial that fails is run again, with few beside it, before the failure counts.
	reruns       = 2
	rerunsAtOnce = 12
)

var (
	binaryUnderTest = flag.String("binary", "../../bin/camctl", "the camctl to check")
	atOnce          = flag.Int("at-once", 48, "how many trials run side by side; they mostly wait")
	showTraces      = flag.Bool("traces", false, "with -v, print the traces of trials that pass too")
)

func TestBuild(t *testing.T) {
	record := readRecord(t)
	refused := slices.Concat(slices.Collect(maps.Values(readRefusals(t)))...)
	sideBySide(t, func(t *testing.T, tr trial, awaitQuiet func()) {
		var got outcome
		var fault string
		for range 1 + reruns {
			got = mustAttempt(t, tr)
			fault = faultIn(tr, got.verdict, record, refused)
			if fault == "" {
				t.Logf("%v %s", got.verdict, got.reason)
				if *showTraces {
					t.Log(got.trace)
				}
				return
			}
			t.Logf("%v: %s", got.verdict, got.reason)
			awaitQuiet()
		}
		t.Errorf("%s%s", fault, got.trace)
	})
}

// faultIn says why a verdict on a trial is not good enough, or returns "" if it is.
func faultIn(tr trial, v verdict, r record, refused []string) string {
	switch {
	case v == right:
		return ""
	case r.someReleaseWasRight(tr):
		return "a release was right"
	case v == wrong && !tr.matches(undetectable):
		return "the result is wrong"
	case v == trueError && !tr.matches(refused):
		return "the habit is refused, and " + refusedFile + " gives no reason"
	}
	return ""
}

// sideBySide runs f as a subtest for each trial, many at a time. f may call awaitQuiet, which returns when all other
// trials have ended or called it too, and then lets only a few go on at a time.
func sideBySide(t *testing.T, f func(t *testing.T, tr trial, awaitQuiet func())) {
	busy := make(chan struct{}, *atOnce)
	quiet := make(chan struct{}, rerunsAtOnce)
	var all, inBusyPart sync.WaitGroup
	trials := allTrials()
	inBusyPart.Add(len(trials))
	for _, tr := range trials {
		busy <- struct{}{}
		leaveBusyPart := sync.OnceFunc(func() {
			<-busy
			inBusyPart.Done()
		})
		all.Go(func() {
			defer leaveBusyPart()
			t.Run(tr.name(), func(t *testing.T) {
				f(t, tr, sync.OnceFunc(func() {
					leaveBusyPart()
					inBusyPart.Wait()
					quiet <- struct{}{}
					t.Cleanup(func() { <-quiet })
				}))
			})
		})
	}
	all.Wait()
}

func mustAttempt(t *testing.T, tr trial) outcome {
	got, err := tr.attempt(t.Context(), *binaryUnderTest)
	if err != nil {
		t.Fatal(err)
	}
	return got
}
