// Command camctl controls uCAM-III, VD1010 and ADCM-1650 cameras.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/camctl/camctl/internal/cli/console"

	"github.com/camctl/camctl/internal/cli"
	"github.com/camctl/camctl/internal/timezone"
)

// stopGrace bounds the tidying up after a signal, in case a device or a disk hangs.
const stopGrace = 5 * time.Second

func main() {
	_ = timezone.Apply() // The commands that use the local time warn of a failure.
	if console.RunAsRelay() {
		return
	}
	ctx, stop := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// A closed pipe must give an error, not end the process in mid-transfer.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		stopped := cli.Stopped((<-signals).(syscall.Signal))
		stop(stopped)
		time.Sleep(stopGrace)
		os.Exit(stopped.ExitCode())
	}()
	system := cli.System{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv}
	os.Exit(cli.Run(ctx, os.Args[1:], system))
}
