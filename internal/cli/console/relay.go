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

// With --log-format json, the output of an --exec command must become JSON too, so the command writes to a pipe that
// camctl reads. The command may leave a job running in the background, which would die of SIGPIPE if it wrote to that
// pipe after camctl had exited. So camctl hands such a pipe to a relay. A relay is a second camctl process that only
// logs its standard input as JSON, until the last writer has closed the pipe.

// relayVariable is the environment variable that makes camctl run as a relay.
// Its value is a logEntry in JSON, with the port and the frame that the output is about.
const relayVariable = "CAMCTL_INTERNAL_RELAY"

// HookOutput returns the writer for one run of the --exec command. That is stderr itself, unless the log is in JSON.
// Call finish once the shell has exited. It logs all that the shell wrote, and does not wait for a background job.
func (l *Log) HookOutput() (_ io.Writer, finish func(), _ error) {
	if l.out.LogFormat != LogJSON {
		return l.out.rawStderr, func() {}, nil
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	// A background job keeps the pipe open, so the end of the shell's output cannot be told by the end of the pipe.
	// Instead, finish writes this random text after that output.
	sentinel := []byte(rand.Text())
	logged := make(chan struct{})
	go func() {
		defer close(logged)
		l.logUntil(sentinel, reader)
	}()
	return writer, func() {
		_, _ = writer.Write(sentinel)
		_ = writer.Close()
		<-logged
		if isDrained(reader) {
			_ = reader.Close()
			return
		}
		l.relay(reader)
	}, nil
}

// logUntil logs what it reads from the pipe, and stops reading once it has seen the sentinel, which it leaves out.
func (l *Log) logUntil(sentinel []byte, pipe io.Reader) {
	lines := &lineWriter{log: l}
	defer lines.Flush()
	var pending []byte
	chunk := make([]byte, maxLogLine)
	for {
		n, err := pipe.Read(chunk)
		pending = append(pending, chunk[:n]...)
		if before, after, found := bytes.Cut(pending, sentinel); found || err != nil {
			_, _ = lines.Write(append(before, after...))
			return
		}
		// The end of an unfinished line is kept back, as it may be the start of the sentinel.
		ready := max(bytes.LastIndexByte(pending, '\n')+1, len(pending)-len(sentinel))
		_, _ = lines.Write(pending[:ready])
		pending = pending[ready:]
	}
}

// relay hands the pipe to a new relay process, and closes it here. If no relay can be started, this process logs the
// pipe itself for as long as it lives.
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
	stderr, isFile := c.rawStderr.(*os.File)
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
	cmd.Stdin = pipe
	cmd.Stderr = stderr
	cmd.SysProcAttr = ownProcessGroup()
	c.sharesStderr.Store(true)
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }()
	return nil
}

// logAll logs each line from the pipe until it ends, with the port and the frame of about. It then closes the pipe.
func (c *Console) logAll(pipe io.ReadCloser, about logEntry) {
	lines := &lineWriter{log: c.About(about.Port)}
	lines.log.SetFrame(about.Frame)
	_, _ = io.Copy(lines, pipe)
	lines.Flush()
	_ = pipe.Close()
}

// RunAsRelay returns false at once unless this process was started as a relay. In a relay, it logs standard input
// until the last writer has closed it, and then returns true.
func RunAsRelay() bool {
	var about logEntry
	if json.Unmarshal([]byte(os.Getenv(relayVariable)), &about) != nil {
		return false
	}
	// The relay outlasts these signals, because a job may still write while it is being stopped.
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	console := New(io.Discard, os.Stderr)
	console.LogFormat = LogJSON
	console.sharesStderr.Store(true)
	console.logAll(os.Stdin, about)
	return true
}
