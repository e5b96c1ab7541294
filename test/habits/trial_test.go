//go:build releases

package habits

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

const (
	// commandLimit is how long a command may run before it counts as hung.
	commandLimit = 90 * time.Second

	exitUsage   = 2
	exitRefused = 5
)

// verdict says how a piece of work ended. A greater one is worse.
type verdict int

const (
	right verdict = iota
	// trueError means that a command failed, did no harm and printed no wrong value.
	trueError
	// wrong means that a command misled or did harm, whatever its exit code.
	wrong
)

func (v verdict) String() string { return [...]string{"right", "error", "wrong"}[v] }

// work is a few commands that run in turn on one camera, and share a directory and a cache.
type work struct {
	name  string
	steps []step
}

// step is one command, and the way to judge it.
type step struct {
	args string
	// input, if set, is written to input.txt first.
	input string
	// exit is the exit code of the right result.
	exit int
	// check compares a run with the model's own state, and returns what is wrong.
	check func(run) error
}

// run is a command that has ended.
type run struct {
	model  model
	dir    string
	stdout []byte
	exit   int
	ended  time.Time
}

// trial is one piece of work on a camera with one habit.
type trial struct {
	camera camera
	habit  habit
	work   work
}

func (t trial) name() string { return t.camera.name + "/" + t.habit.name + "/" + t.work.name }

// matches reports whether the trial's name fits any of the patterns, as in path.Match.
func (t trial) matches(patterns []string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(pattern, t.name())
		return matched
	})
}

func allTrials() (trials []trial) {
	for _, c := range cameras {
		for _, h := range c.habits() {
			for _, w := range c.work {
				trials = append(trials, trial{c, h, w})
			}
		}
	}
	return trials
}

// outcome is the worst verdict on a trial's steps, and the trace of its commands and bytes.
type outcome struct {
	verdict verdict
	reason  string
	trace   string
}

// attempt runs the trial once, on a new camera behind a pseudo-terminal. An error means that it could not be run.
func (t trial) attempt(ctx context.Context, binary string) (outcome, error) {
	binary, err := filepath.Abs(binary)
	if err != nil {
		return outcome{}, err
	}
	dir, err := os.MkdirTemp("", "habits")
	if err != nil {
		return outcome{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	terminal, err := sim.OpenTerminal(t.camera.baud)
	if err != nil {
		return outcome{}, err
	}
	w := &wire{model: t.camera.newModel(), filter: t.habit.start(), started: time.Now()}
	conn := sim.Connect(w, t.camera.baud)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() { _ = terminal.Serve(ctx, conn) }()

	var worst outcome
	for _, s := range t.work.steps {
		args := append([]string{t.camera.name}, strings.Fields(s.args)...)
		r, err := s.execute(ctx, w, dir, binary, append(args, "--port", terminal.Path))
		if err != nil {
			return outcome{}, err
		}
		if v, reason := s.judgeOnceSettled(w, r); v > worst.verdict {
			worst = outcome{verdict: v, reason: s.args + ": " + reason}
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	worst.trace = w.trace.String()
	return worst, nil
}

// execute runs the step's command in dir, which is also its home and its cache.
func (s step) execute(ctx context.Context, w *wire, dir, binary string, args []string) (run, error) {
	if s.input != "" {
		if err := os.WriteFile(filepath.Join(dir, "input.txt"), []byte(s.input), 0o600); err != nil {
			return run{}, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, commandLimit)
	defer cancel()
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir = dir
	cmd.Env = []string{"HOME=" + dir, "XDG_CACHE_HOME=" + dir, "TMPDIR=" + dir}
	cmd.Stderr = &stderr
	w.note("$ camctl %s", strings.Join(args, " "))
	stdout, err := cmd.Output()
	if err != nil && !errors.As(err, new(*exec.ExitError)) {
		return run{}, err
	}
	r := run{model: w.model, dir: dir, stdout: stdout, exit: cmd.ProcessState.ExitCode(), ended: time.Now()}
	w.note("exit %d\n%s%s", r.exit, stdout, stderr.String())
	return r, nil
}

// judgeOnceSettled lets the bytes that the command wrote just before it ended reach the model. On a busy host they
// can take a while, so it looks again before it calls a run wrong.
func (s step) judgeOnceSettled(w *wire, r run) (v verdict, reason string) {
	for _, wait := range []time.Duration{50 * time.Millisecond, time.Second} {
		time.Sleep(wait)
		w.mu.Lock()
		v, reason = s.judge(r)
		w.mu.Unlock()
		if v != wrong {
			break
		}
	}
	return v, reason
}

func (s step) judge(r run) (verdict, string) {
	switch err := s.check(r); {
	case r.exit < 0:
		return wrong, "it hung, or was killed"
	case r.exit == exitUsage:
		return wrong, "it crashed, or blamed a correct command line"
	case err != nil:
		return wrong, fmt.Sprintf("exit %d, and %v", r.exit, err)
	case r.exit == s.exit:
		return right, ""
	case r.exit == 0:
		return wrong, "exit 0, though the camera refused"
	}
	return trueError, fmt.Sprintf("exit %d", r.exit)
}
