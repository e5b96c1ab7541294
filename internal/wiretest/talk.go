package wiretest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/transport"
)

// Talk is Script from the host's side, for testing a simulator in fake time. It sends each
// "> BYTES", sleeps for each "~ DURATION", and requires each "< PATTERN" to be all that arrives
// before the line goes quiet for 250 ms. In a pattern, xx is any byte and ... is any bytes.
func Talk(t testing.TB, conn *sim.Conn, lines ...string) {
	t.Helper()
	conn.Precise = false
	for i, line := range lines {
		switch text := strings.TrimSpace(line[1:]); line[0] {
		case '>':
			if _, err := conn.Write(Hex(t, text)); err != nil {
				t.Fatal(err)
			}
		case '~':
			d, err := time.ParseDuration(text)
			if err != nil {
				t.Fatal(err)
			}
			time.Sleep(d)
		default:
			pattern := strings.NewReplacer("...", ".*", "xx", "..").Replace(text)
			got := fmt.Sprintf("% X", Listen(t, conn))
			if !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
				t.Fatalf("after %q: got [%.200s], want [%s]", lines[:i], got, text)
			}
		}
	}
}

// Listen returns what arrives before the line goes quiet for 250 ms.
func Listen(t testing.TB, conn *sim.Conn) []byte {
	t.Helper()
	var got []byte
	for buf := make([]byte, 4096); ; {
		n, err := transport.ReadBefore(t.Context(), conn, buf, time.Now().Add(250*time.Millisecond))
		if err != nil {
			t.Fatal(err)
		}
		if n == 0 {
			return got
		}
		got = append(got, buf[:n]...)
	}
}

// Run runs a subtest in fake time.
func Run(t *testing.T, name string, test func(t *testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}
