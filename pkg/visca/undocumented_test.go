package visca_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

func TestSecondVideoFormatCodesAreNamed(t *testing.T) {
	for nibbles, want := range map[string]string{
		"00 02": "1080i60", "00 07": "1080p30", "00 0A": "720p60", "00 0F": "720p30", "01 05": "1080p60",
	} {
		wiretest.Run(t, want, func(t *testing.T) {
			if got := scripted(t, "> 81 09 04 24 72 FF", "< 90 50 "+nibbles+" FF").value("video-format"); got != want {
				t.Errorf("got %s", got)
			}
		})
	}
	wiretest.Run(t, "and pick the shutter's column", func(t *testing.T) {
		r := simulated(t)
		must(t, r.do("register set 72 07", "ae shutter"))
		wantError(t, r.do("shutter direct 1/215"), visca.ErrInvalid, "1080p30")
	})
}

func TestAnUndocumentedFormatPicksNoShutterColumn(t *testing.T) {
	want, err := visca.DescribeSetting("shutter")
	must(t, err)
	got, err := visca.DescribeSetting("shutter", visca.Reading{Name: "video-format", Value: "25", Code: 0x25})
	if err != nil || !slices.Equal(got.Choices, want.Choices) {
		t.Errorf("got %v, %v", got.Choices, err)
	}
}

func TestAWellFormedAnswerIsNotCalledMalformed(t *testing.T) {
	wiretest.Run(t, "three undocumented values", func(t *testing.T) {
		const ask = "> 81 09 04 35 FF"
		conn := wiretest.Script(t, 115200, ask, "< 90 50 09 FF", ask, "< 90 50 0A FF", ask, "< 90 50 0B FF")
		conn.Precise = false
		var said []string
		c, err := visca.New(conn, visca.Options{Notify: func(message string) { said = append(said, message) }})
		must(t, err)
		defer func() { must(t, c.Close()) }()
		_, err = c.Inquire(t.Context(), "wb")
		wantError(t, err, visca.ErrBadReply, "90 50 0B FF is not a documented value")
		if all := strings.Join(append(said, err.Error()), "\n"); strings.Contains(all, "malformed") {
			t.Error(all)
		}
	})
}
