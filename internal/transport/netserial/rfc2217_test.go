package netserial

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/wire"
)

// In a script, ">" is what the client must send and "<" what the server sends. The bytes are from RFC 854 and RFC 2217.
const (
	comOffer  = "> FFFB00 FFFD00 FFFB03 FFFD03 FFFB2C\n"
	comAgreed = comOffer + "< FFFD00 FFFB00 FFFD03 FFFB03 FFFD2C\n"
	comPurge  = "> FFFA2C 0C01 FFF0"
	comSetUp  = comPurge + " FFFA2C 0208 FFF0 FFFA2C 0301 FFF0 FFFA2C 0401 FFF0 FFFA2C 0501 FFF0 FFFA2C 01 00002580 FFF0\n"
	com8N1    = "< FFFA2C 6608 FFF0 FFFA2C 6701 FFF0 FFFA2C 6801 FFF0\n"
	comNoFlow = "< FFFA2C 6901 FFF0\n"
	com9600   = "< FFFA2C 65 00002580 FFF0\n"
	comSet    = comSetUp + com8N1 + comNoFlow + com9600
	comOpened = comAgreed + comSet

	comAsk8Bits, com8Bits = " FFFA2C 0208 FFF0\n", "< FFFA2C 6608 FFF0\n"

	scriptedLockWait = 10 * time.Second
)

type pipeEnd struct{ net.Conn }

func (pipeEnd) CloseWrite() error { return nil }

// playServer follows a script, in which "wait" takes a second and "close" hangs up.
func playServer(t *testing.T, conn net.Conn, script string) {
	defer func() { _ = conn.Close() }()
	for line := range strings.Lines(script) {
		words := strings.Fields(line)
		data, _ := hex.DecodeString(strings.Join(words[1:], ""))
		switch words[0] {
		case "<":
			_, _ = conn.Write(data)
		case ">":
			got := make([]byte, len(data))
			if n, _ := io.ReadFull(conn, got); !bytes.Equal(got, data) {
				t.Errorf("the client sent % X, want % X", got[:n], data)
				return
			}
		case "wait":
			time.Sleep(time.Second)
		case "close":
			return
		}
	}
	if extra, _ := io.ReadAll(conn); len(extra) > 0 {
		t.Errorf("the client also sent % X", extra)
	}
}

func openScripted(ctx context.Context, t *testing.T, options, script string) (*rfc2217Port, error) {
	t.Helper()
	s, err := parseServer("rfc2217://127.0.0.1:2217" + options)
	if err != nil {
		t.Fatal(err)
	}
	ours, theirs := net.Pipe()
	go playServer(t, theirs, script)
	waiter := devlock.NewWaiter(s.name, devlock.Config{LockWait: scriptedLockWait})
	p, err := startRFC2217(ctx, s, pipeEnd{ours}, waiter, 9600, func() {})
	if err == nil {
		t.Cleanup(func() { _ = p.Close() })
	}
	return p, err
}

func withScripted(t *testing.T, options, script string, use func(*testing.T, *rfc2217Port)) {
	synctest.Test(t, func(t *testing.T) {
		p, err := openScripted(t.Context(), t, options, script)
		if err != nil {
			t.Fatal(err)
		}
		use(t, p)
	})
}

func wantUnavailable(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, wire.ErrUnavailable) || !strings.Contains(err.Error()+"\n"+hint.Of(err), text) {
		t.Errorf("got %v (hint: %s), want %q", err, hint.Of(err), text)
	}
}

func wantRead(t *testing.T, p Port, want string) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(p, got); err != nil || string(got) != want {
		t.Errorf("read % X (%v), want % X", got, err, want)
	}
}

func TestRFC2217DropsBannerAndEscapesDuringARead(t *testing.T) {
	script := comAgreed + comSetUp + "< 68690D0A AA0E\n" + com8N1 + "< FFFA2C 6901 FFF0\n" + com9600 +
		"> 81 09 FFFF\n< 90 FFFA2C 6B30 FFF0 50 FF\n< FF FFFB01\n> FFFE01\n"
	withScripted(t, "", script, func(t *testing.T, p *rfc2217Port) {
		time.AfterFunc(time.Second, func() {
			if n, err := p.Write([]byte{0x81, 0x09, 0xFF}); n != 3 || err != nil {
				t.Errorf("wrote %d: %v", n, err)
			}
		})
		wantRead(t, p, "\x90\x50\xff")
		if facts := p.Facts(); !facts.Server || facts.FixedRate {
			t.Errorf("got %+v", facts)
		}
	})
}

func TestRFC2217DeadlineReachesAWaitingRead(t *testing.T) {
	withScripted(t, "", comOpened, func(t *testing.T, p *rfc2217Port) {
		start := time.Now()
		time.AfterFunc(time.Second, func() { _ = p.SetReadDeadline(start.Add(5 * time.Second)) })
		_, err := p.Read(make([]byte, 1))
		if !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) != 5*time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}

func TestRFC2217RateChangeWaitsForTheServerAndTheWire(t *testing.T) {
	script := comOpened + "> " + strings.Repeat("00", 96) + "\n>" + comAsk8Bits + "wait\n" + com8Bits +
		comPurge + " FFFA2C 01 0001C200 FFF0\n< 55 FFFA2C 65 0001C1FFFF FFF0\nwait\n< AA\n"
	withScripted(t, "", script, func(t *testing.T, p *rfc2217Port) {
		start := time.Now()
		_, _ = p.Write(make([]byte, 96)) // 100 ms
		if err := p.SetBaud(115200); err != nil || time.Since(start) < 1100*time.Millisecond {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
		wantRead(t, p, "\xaa")
	})
}

func TestRFC2217OtherRateIsUnsupportedAndUndone(t *testing.T) {
	script := comOpened + comPurge + " FFFA2C 01 000E1000 FFF0\n< FFFA2C 65 0001C200 FFF0\n" +
		comPurge + " FFFA2C 01 00002580 FFF0\n" + com9600
	withScripted(t, "", script, func(t *testing.T, p *rfc2217Port) {
		err := p.SetBaud(921600)
		wantUnavailable(t, err, "reports 115200")
		if !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("%v is not ErrUnsupported", err)
		}
	})
}

func TestRFC2217UnconfirmedRateEndsThePort(t *testing.T) {
	withScripted(t, "?timeout=0.5", comOpened+comPurge+" FFFA2C 01 000E1000 FFF0\n", func(t *testing.T, p *rfc2217Port) {
		wantUnavailable(t, p.SetBaud(921600), "did not confirm the rate within 500ms")
		_, err := p.Write([]byte{0xAA})
		wantUnavailable(t, err, "did not confirm")
	})
}

// CheckResetPulses checks that pulse releases, asserts and releases a modem line. The external test package calls it,
// because the code for reset lines is in package transport, which imports this one.
func CheckResetPulses(t *testing.T, pulse func(ctx context.Context, line string, port Port) error) {
	for line, values := range map[string][]string{"dtr": {"09", "08", "09"}, "rts": {"0C", "0B", "0C"}} {
		for _, answer := range []string{"< FFFA2C 69 VALUE FFF0\n", comNoFlow, ""} {
			script := comOpened
			for _, value := range values {
				script += strings.ReplaceAll("> FFFA2C 05 VALUE FFF0"+comAsk8Bits+answer+com8Bits, "VALUE", value)
			}
			withScripted(t, "", script, func(t *testing.T, p *rfc2217Port) {
				if err := pulse(t.Context(), line, p); err != nil {
					t.Errorf("%s, answered by %q: %v", line, answer, err)
				}
			})
		}
	}
}

func TestRFC2217InsistsOnlyOnTheSettings(t *testing.T) {
	for name, c := range map[string]struct{ options, script string }{
		"purge confirmed":       {"", comAgreed + comSetUp + "< FFFA2C 7001 FFF0\n" + com8N1 + comNoFlow + com9600},
		"purge unanswered":      {"", comOpened},
		"padded rate":           {"", comAgreed + comSetUp + com8N1 + comNoFlow + "< FFFA2C 65 00002580 00000000 FFF0\n"},
		"padded flow control":   {"", comAgreed + comSetUp + com8N1 + "< FFFA2C 690100 FFF0\n" + com9600},
		"binary unanswered":     {"", comOffer + "< FFFD2C\n" + comSet},
		"binary refused":        {"", comOffer + "< FFFD2C FFFD00 FFFC00\n" + comSet},
		"flow control excused":  {"?ign_set_control", comAgreed + comSetUp + com8N1 + com9600},
		"busy for nine seconds": {"", comOffer + strings.Repeat("wait\n", 9) + "< FFFD2C\n" + comSet},
	} {
		t.Run(name, func(t *testing.T) {
			withScripted(t, c.options, c.script+"> AA\n< 55\n", func(t *testing.T, p *rfc2217Port) {
				if _, err := p.Write([]byte{0xAA}); err != nil {
					t.Fatal(err)
				}
				wantRead(t, p, "\x55")
			})
		})
	}
}

func TestRFC2217OnlyASilentServerGetsTheLockWait(t *testing.T) {
	for script, c := range map[string]struct {
		after time.Duration
		says  string
	}{
		comOffer:              {scriptedLockWait, "busy with another client, or is a raw serial server"},
		comOffer + "< 6869\n": {defaultConfirmTimeout, "seems to be a raw serial server"},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			_, err := openScripted(t.Context(), t, "", script)
			wantUnavailable(t, err, c.says)
			if took := time.Since(start).Truncate(time.Second); took != c.after {
				t.Errorf("gave up after %v, want %v", took, c.after)
			}
		})
	}
}

func TestRFC2217WriteWaitsWhileSuspended(t *testing.T) {
	script := comOpened + "< FFFA2C 6C FFF0\nwait\n< FFFA2C 6D FFF0\n> AA\n< FFFA2C 6C FFF0\n"
	withScripted(t, "", script, func(t *testing.T, p *rfc2217Port) {
		synctest.Wait()
		if _, err := p.Write([]byte{0xAA}); err != nil {
			t.Error(err)
		}
		synctest.Wait()
		_, err := p.Write([]byte{0xAB})
		wantUnavailable(t, err, "takes no output")
	})
}

func TestRFC2217NamesWhatIsWrongWithAServer(t *testing.T) {
	for script, want := range map[string]string{
		comOffer:                         "name it tcp://127.0.0.1:2217",
		comOffer + "< 55FFD8\n":          "raw serial server",
		comOffer + "< FFFB03 FFFE2C\n":   "plain Telnet",
		comOffer + "< FFFB03\n":          "plain Telnet",
		comOffer + "< 6E6F0D0A\nclose\n": `it said "no"`,
		comOffer + "< FFFB03 FFFA2C" + strings.Repeat("41", 300) + "\n": "more than 256 bytes",
		comAgreed + comSetUp:                                                    "did not confirm 8 data bits within 3s",
		comAgreed + comSetUp + "< FFFA2C 6607 FFF0\n":                           "it answered 07",
		comAgreed + comSetUp + com8N1 + com9600:                                 "?ign_set_control",
		comAgreed + comSetUp + com8N1 + "< FFFA2C 6901 FFF0 FFFA2C 6525 FFF0\n": "did not confirm the rate",
	} {
		synctest.Test(t, func(t *testing.T) {
			_, err := openScripted(t.Context(), t, "", script)
			wantUnavailable(t, err, want)
		})
	}
}

func TestRFC2217OpenHonoursItsContext(t *testing.T) {
	for _, script := range []string{comOffer, comAgreed + comSetUp} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(time.Second, cancel)
			if _, err := openScripted(ctx, t, "", script); !errors.Is(err, context.Canceled) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestServerNames(t *testing.T) {
	for name, refusal := range map[string]string{
		"RFC2217://[::1]:7000/":                          "",
		"rfc2217://bench:7000?ign_set_control&timeout=9": "",
		"rfc2217://bench":                                "rfc2217://HOST:PORT",
		"socket://bench:7000":                            "tcp://HOST:PORT",
		"tcp://bench:7000?timeout=1":                     "tcp://HOST:PORT",
		"rfc2217://bench:7000?poll_modem":                `"poll_modem"`,
		"rfc2217://bench:7000?logging=debug":             `"logging"`,
		"rfc2217://bench:7000?timeout=NaN":               "0.1 to 60",
		"rfc2217://bench:7000?ign_set_control=0":         "no value",
	} {
		err := CheckName(name)
		if (err == nil) != (refusal == "") || err != nil && !strings.Contains(err.Error(), refusal) {
			t.Errorf("%s: got %v, want %q", name, err, refusal)
		}
	}
	if got := WithoutOptions("RFC2217://bench:7000/?timeout=9"); got != "rfc2217://bench:7000" {
		t.Errorf("without options: %s", got)
	}
	if s, _ := parseServer("rfc2217://bench:7000?timeout=9"); s.lockName() != "tcp://bench:7000" {
		t.Errorf("locks %s", s.lockName())
	}
}
