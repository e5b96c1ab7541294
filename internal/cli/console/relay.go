package console

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// relayVariable makes camctl a relay: a process that logs its stdin as JSON. A job that a hook leaves in the
// background writes to a pipe, and would die of SIGPIPE if nothing read that after camctl has exited.
// The value is a logEntry with the port and the frame.
const relayVariable = "CAMCTL_INTERNAL_RELAY"

// HookOutput is where one run of a hook writes: straight to stderr, unless its lines must become JSON.
// finish logs all that the shell wrote, and does not wait for a job in the background.
func (l *Log) HookOutput() (_ io.Writer, finish func(), _ error) {
	if l.out.LogFormat != LogJSON {
		return l.out.bareStderr, func() {}, nil
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	mark, logged := []byte(rand.Text()), make(chan struct{})
	go func() {
		defer close(logged)
		l.logUntil(mark, reader)
	}()
	return writer, func() {
		_, _ = writer.Write(mark)
		_ = writer.Close()
		<-logged
		if isDrained(reader) {
			_ = reader.Close()
			return
		}
		l.relay(reader)
	}, nil
}

// logUntil logs what it reads from the pipe, and stops reading once it has seen the mark.
func (l *Log) logUntil(mark []byte, pipe io.Reader) {
	lines := &lineWriter{log: l}
	defer lines.Flush()
	var held []byte
	for chunk := make([]byte, maxLogLine); ; {
		n, err := pipe.Read(chunk)
		held = append(held, chunk[:n]...)
		if before, after, found := bytes.Cut(held, mark); found || err != nil {
			_, _ = lines.Write(append(before, after...))
			return
		}
		// The end of an unfinished line is held back, as it may be the start of the mark.
		ready := max(bytes.LastIndexByte(held, '\n')+1, len(held)-len(mark))
		_, _ = lines.Write(held[:ready])
		held = held[ready:]
	}
}

// relay has the rest of a pipe logged, and closes it. If no relay can be started, this process does the
// work for as long as it lives.
func (l *Log) relay(pipe *os.File) {
	about := logEntry{Frame: int(l.frame.Load())}
	about.Port, _ = l.port.Load().(string)
	if err := l.out.startRelay(pipe, about); err != nil {
		l.Warn("the job that --exec left running cannot write once camctl has exited: " + err.Error())
		go l.out.logAll(pipe, about)
		return
	}
	_ = pipe.Close()
}

func (c *Console) startRelay(pipe *os.File, about logEntry) error {
	stderr, isFile := c.bareStderr.(*os.File)
	if !isFile {
		return errors.New("stderr is not a file")
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	value, _ := json.Marshal(about)
	cmd := exec.Command(self) //nolint:noctx // It must outlive the run.
	cmd.Env = append(os.Environ(), relayVariable+"="+string(value))
	cmd.Stdin, cmd.Stderr, cmd.SysProcAttr = pipe, stderr, ownProcessGroup()
	c.sharesStderr.Store(true)
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }()
	return nil
}

func (c *Console) logAll(pipe io.ReadCloser, about logEntry) {
	lines := &lineWriter{log: c.About(about.Port)}
	lines.log.SetFrame(about.Frame)
	_, _ = io.Copy(lines, pipe)
	lines.Flush()
	_ = pipe.Close()
}

// RunAsRelay reports whether this process was started as a relay. If so, it returns when the last job has
// closed the pipe.
func RunAsRelay() bool {
	var about logEntry
	if json.Unmarshal([]byte(os.Getenv(relayVariable)), &about) != nil {
		return false
	}
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP) // a job may still write while it is being stopped
	console := New(io.Discard, os.Stderr)
	console.LogFormat = LogJSON
	console.sharesStderr.Store(true)
	console.logAll(os.Stdin, about)
	return true
}
