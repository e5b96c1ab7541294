//go:build ser2net && linux

package ser2net

import (
	"bytes"
	"net"
	"regexp"
	"testing"
)

const refusal = "does not agree to Telnet's binary mode, and may add or strip a zero after each 0D byte: "

// change is what a server does to the bytes that go one way. It sees each read alone.
type change func([]byte) []byte

func keep(data []byte) []byte       { return data }
func addZeros(data []byte) []byte   { return bytes.ReplaceAll(data, []byte("\r"), []byte("\r\x00")) }
func stripZeros(data []byte) []byte { return bytes.ReplaceAll(data, []byte("\r\x00"), []byte("\r")) }

// afterSync spares a uCAM's SYNC and its ACK, which would otherwise fail before any picture is sent.
func afterSync(then change) change {
	syncReply := regexp.MustCompile("\x0e\r|\r\x00\x00\x00\x00")
	return func(data []byte) []byte {
		if len(data) <= 12 && syncReply.Match(data) {
			return data
		}
		return then(data)
	}
}

// changingConn changes what is written to it.
type changingConn struct {
	net.Conn
	change change
}

func (c changingConn) Write(data []byte) (int, error) {
	_, err := c.Conn.Write(c.change(data))
	return len(data), err
}

// refusingBinary relays connections to the server, and turns its DO and WILL for binary mode into DONT and WONT.
func (b bench) refusingBinary(toClient, toServer change) (port string) {
	refuse := func(data []byte) []byte {
		// The camera's FF is doubled, and this keeps it from being read as the start of a negotiation.
		parts := bytes.Split(data, []byte("\xff\xff"))
		for i, part := range parts {
			part = bytes.ReplaceAll(part, []byte("\xff\xfd\x00"), []byte("\xff\xfe\x00"))
			parts[i] = bytes.ReplaceAll(part, []byte("\xff\xfb\x00"), []byte("\xff\xfc\x00"))
		}
		return toClient(bytes.Join(parts, []byte("\xff\xff")))
	}
	return b.relayed(func(client, server net.Conn) {
		go relay(changingConn{server, toServer}, client, 0)
		go relay(changingConn{client, refuse}, server, 0)
	})
}

func TestViscaThroughAServerThatRefusesBinaryMode(t *testing.T) {
	b := newPySerial(t, "visca")
	// A camera gives the same error for a command that it lacks, so this stays a refusal.
	b.run(b.refusingBinary(keep, stripZeros), "visca zoom direct 0D00", 5, "does not agree to Telnet's binary mode")
	b.run(b.refusingBinary(keep, keep), "visca zoom direct 0D00", 0, "binary mode")
	b.run(b.refusingBinary(keep, keep), "visca inquire zoom", 0, "0D00")
	b.run(b.refusingBinary(addZeros, keep), "visca inquire zoom", 3, refusal)
}

func TestRawFrameThroughAServerThatRefusesBinaryMode(t *testing.T) {
	const raw = "ucam raw --size 80x60 --format rgb565 --settle 0 -o -"
	path, _ := noisyJPEG(t)
	b := newPySerial(t, "ucam", "--image", path)
	want := b.run(b.port(), raw, 0, "")
	if got := b.run(b.refusingBinary(keep, keep), raw, 0, "binary mode"); !bytes.Equal(got, want) {
		t.Error("the frame differs from the one that was taken in binary mode")
	}
	b.run(b.refusingBinary(afterSync(addZeros), keep), raw, 6, "does not agree to Telnet's binary mode")
	b.run(b.refusingBinary(addZeros, stripZeros), raw, 3, refusal)
}
