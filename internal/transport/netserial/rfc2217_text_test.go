package netserial

import (
	"encoding/hex"
	"testing"

	"github.com/camctl/camctl/internal/transport/wire"
)

func TestRefusedBinaryModeIsSuspectedOnlyOnEvidence(t *testing.T) {
	const both, toServer, neither = "FFFE00 FFFC00", "FFFE00 FFFB00", "FFFD00 FFFB00"
	for name, c := range map[string]struct {
		answer, sent, received string
		want                   wire.Suspicion
	}{
		"binary mode agreed":     {neither, "AA0D00", "AA0D00", wire.Unsuspected},
		"no carriage return":     {both, "8109", "905002", wire.Unsuspected},
		"the other direction":    {toServer, "8109", "90500D00", wire.Unsuspected},
		"a zero may be added":    {both, "8109", "90500D0001", wire.Likely},
		"a zero may be stripped": {both, "8109", "90500D01", wire.Likely},
		"a changed command":      {toServer, "81010D00", "906002", wire.Likely},
		"a silent camera":        {both, "AA0D00", "", wire.Possible},
		"both forms arrive":      {both, "AA0D00", "AA0E0D010000AA0D00", wire.Possible},
		"a line feed is no sign": {both, "AA0D00", "0D0A0D00", wire.Likely},
	} {
		script := comOffer + "< FFFD2C " + c.answer + "\n" + comSet + "> " + c.sent + "\n"
		if c.received != "" {
			script += "< " + c.received + "\n"
		}
		withScripted(t, "", script, func(t *testing.T, p *rfc2217Port) {
			sent, _ := hex.DecodeString(c.sent)
			received, _ := hex.DecodeString(c.received)
			if _, err := p.Write(sent); err != nil {
				t.Fatal(err)
			}
			wantRead(t, p, string(received))
			if got := p.Damage().Suspicion; got != c.want {
				t.Errorf("%s: the suspicion is %d, want %d", name, got, c.want)
			}
		})
	}
}
