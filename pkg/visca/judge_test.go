package visca

import (
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/wiretest"
)

//nolint:lll // This is a table of data.
func TestJudge(t *testing.T) {
	const (
		zoom    = "90 50 02 05 09 00 FF "
		oldZoom = "90 50 00 00 00 07 FF "
		marker  = "90 50 00 20 04 66 01 00 02 FF "
		done    = "90 41 FF 90 51 FF "
		stray   = "90 60 02 FF "
		refusal = "90 61 41 FF "
		ifClear = "88 01 00 01 FF "
	)
	inSync := evidence{inSync: true}
	answered := evidence{inSync: true, markers: markersAnswered}
	proven := evidence{inSync: true, proven: true}
	between := evidence{inSync: true, proven: true, markers: markersAnswered}
	for _, c := range []struct {
		name, request string
		seen          evidence
		heard         string // A bar shows where the markers were sent.
		want          verdict
		reply         string
	}{
		{"silence", "zoom", inSync, "", verdictUnanswered, ""},
		{"only reports and old completions", "zoom", inSync, "90 38 FF 90 52 FF", verdictUnanswered, ""},
		{"a lone answer", "zoom", inSync, zoom, verdictOurs, zoom},
		{"a lone answer among markers' answers", "zoom", inSync, marker + zoom + marker, verdictOurs, zoom},
		{"a lone answer on a link that is out of sync", "zoom", evidence{}, zoom, verdictNeedsMarkers, ""},
		{"a lone answer, then half a packet", "zoom", evidence{inSync: true, cutShort: true}, zoom, verdictNeedsMarkers, ""},
		{"two answers", "zoom", inSync, oldZoom + zoom, verdictNeedsMarkers, ""},
		{"two answers, then the marker's", "zoom", answered, oldZoom + zoom + "|" + marker, verdictAmbiguous, zoom},
		{"only the marker's answer", "zoom", answered, "|" + marker, verdictUnanswered, ""},
		{"a refused marker", "zoom", answered, "|" + stray, verdictUnanswered, ""},
		{"a short answer", "zoom", answered, "90 50 05 09 00 FF |" + marker, verdictMalformed, "90 50 05 09 00 FF"},
		{"an ACK", "mirror on", inSync, done, verdictOurs, "90 41 FF"},
		{"a completion with no ACK", "mirror on", inSync, "90 50 FF", verdictOurs, "90 50 FF"},
		{"a lone refusal", "mirror on", inSync, refusal, verdictOurs, refusal},
		{"another address's ACK", "mirror on", answered, "A0 41 FF |" + marker, verdictUnanswered, ""},
		{"an ACK and a refusal", "mirror on", answered, done + refusal + "|" + marker, verdictAmbiguous, "90 41 FF"},
		{"a step's lone error", "gain up", inSync, stray, verdictNeedsMarkers, ""},
		{"a step's error that stays alone", "gain up", answered, stray + "|" + marker, verdictOurs, stray},
		{"a step's ACK behind a stray", "gain up", answered, stray + "|" + done + marker, verdictOurs, "90 41 FF"},
		{"a step's refusal behind a stray", "gain up", answered, stray + refusal + "|" + marker, verdictOurs, refusal},
		{"a move and a stop, one ACK", "zoom tele", evidence{inSync: true, outOfTurn: 1, markers: markersAnswered}, done + "|" + marker, verdictUnanswered, ""},
		{"a move and a stop, two ACKs", "zoom tele", evidence{inSync: true, outOfTurn: 1, markers: markersAnswered}, "90 42 FF |" + done + marker, verdictOurs, "90 42 FF"},
		{"power on, then a deaf camera", "power on", evidence{markers: markersIgnored}, done + "|", verdictOurs, "90 41 FF"},
		{"an old ACK, then a deaf camera", "mirror on", evidence{markers: markersIgnored}, done + "|", verdictUnanswered, ""},
		{"a cancel behind old replies", "cancel 1", evidence{markers: markersAnswered}, zoom + "90 61 04 FF |" + marker, verdictOurs, "90 61 04 FF"},
		{"an ACK and an answer", "zoom", inSync, "90 41 FF " + zoom, verdictNeedsMarkers, ""},
		{"an ACK and an answer on a clear line", "zoom", proven, "90 41 FF " + zoom, verdictOurs, zoom},
		{"an answer twice on a clear line", "zoom", proven, zoom + zoom, verdictOurs, zoom},
		{"the last answer again, from a camera that repeats itself", "zoom", evidence{inSync: true, proven: true, oldAnswer: repliesIn(t, zoom)[0]}, zoom, verdictNeedsMarkers, ""},
		{"two answers on a clear line", "zoom", proven, oldZoom + zoom, verdictNeedsMarkers, ""},
		{"an error with the answer", "zoom", between, zoom + stray + "|" + marker, verdictAmbiguous, zoom},
		{"an error with every answer", "zoom", between, zoom + stray + "|" + marker + stray, verdictOurs, zoom},
		{"a bare completion and an ACK on a clear line", "mirror on", proven, "90 50 FF " + done, verdictOurs, "90 41 FF"},
		{"an ACK and a refusal on a clear line", "mirror on", between, refusal + "90 41 FF |" + marker, verdictDisputed, "90 41 FF"},
		{"a completion behind the marker's answer", "gain up", between, "|" + marker + "90 50 FF", verdictUnanswered, ""},
		{"a bare completion and a stray", "gain up", between, stray + "90 50 FF |" + marker, verdictOurs, "90 50 FF"},
		{"a bare completion and busy sockets", "gain up", between, "90 50 FF 90 60 03 FF |" + marker, verdictAmbiguous, "90 50 FF"},
		{"clear comes back", "clear", inSync, ifClear, verdictNeedsMarkers, ""},
		{"clear comes back, and no marker does", "clear", answered, ifClear + "|" + marker, verdictOurs, ifClear},
		{"clear and the marker are echoed", "clear", evidence{inSync: true, markers: markersIgnored}, ifClear + "| 81 09 00 02 FF", verdictUnanswered, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			before, after, _ := strings.Cut(c.heard, "|")
			c.seen.replies = repliesIn(t, before+after)
			c.seen.markersFrom = len(repliesIn(t, before))
			c.seen.address = 1
			c.seen.markerKinds = []*row{versionMarker()}
			got, rep := judge(requestFor(t, c.request), c.seen)
			if got != c.want || rep.String() != strings.TrimSpace(c.reply) {
				t.Errorf("got verdict %d with [%v], want %d with [%s]", got, rep.Packet, c.want, c.reply)
			}
		})
	}
}

func repliesIn(t *testing.T, hex string) []reply {
	var packets splitter
	var replies []reply
	for _, b := range wiretest.Hex(t, hex) {
		if _, packet := packets.feed(b); packet != nil {
			rep := parseReply(packet)
			rep.index = len(replies)
			replies = append(replies, rep)
		}
	}
	return replies
}

// requestFor makes the request for an inquiry's name or a command's words.
func requestFor(t *testing.T, words string) *request {
	if r := inquiryRow(words); r != nil {
		return (&Camera{opts: DefaultOptions()}).inquiryRequest(r)
	}
	cmd, err := Parse(strings.Fields(words)...)
	if err != nil {
		t.Fatal(err)
	}
	address := 1
	if cmd.row.broadcast {
		address = broadcastAddress
	}
	return newRequest(newPacket(address, cmd.bodies()[0]), words, cmd.row)
}
