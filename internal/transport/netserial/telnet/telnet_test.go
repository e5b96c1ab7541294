package telnet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// record writes data as it is, and everything else in brackets.
type record struct {
	strings.Builder
	longest int
}

func (r *record) Data(data []byte)           { r.Write(data) }
func (r *record) Negotiate(v Verb, o Option) { _, _ = fmt.Fprintf(r, "[%X %d]", v, o) }
func (r *record) Subnegotiate(o Option, body []byte) {
	r.longest = max(r.longest, len(body))
	_, _ = fmt.Fprintf(r, "[%d: % X]", o, body)
}

func decode(stream []byte, readSize int) *record {
	var d Decoder
	r := new(record)
	for part := range slices.Chunk(stream, readSize) {
		if d.Decode(part, r) != nil {
			r.WriteString("[error]")
			break
		}
	}
	return r
}

var streams = map[string]string{
	"\x90\x41\xff\xff\r\x00\n":                       "\x90\x41\xff\r\x00\n",
	"a\xff\xfb\x03b\xff\xfe\xffc":                    "a[FB 3]b[FE 255]c",
	"a\xff\xf1\xff\xf9b":                             "ab",
	"\xff\xfa\x2c\x65\x00\x00\xff\xff\xf0\xff\xf0b":  "[44: 65 00 00 FF F0]b",
	"\xff\xfa\xff\xf0b":                              "b",
	"\xff\xfa\x2c\x65\xff\xfb":                       "[error]",
	"a\xff\xd8":                                      "a[error]",
	"\xff\xfa\x2c" + strings.Repeat("x", 256):        "[error]",
	"\xff\xfa\x2c" + strings.Repeat("\xff\xff", 256): "[error]",
}

func TestDecode(t *testing.T) {
	for stream, want := range streams {
		for _, readSize := range []int{1, 2, 1000} {
			if got := decode([]byte(stream), readSize).String(); got != want {
				t.Errorf("%q in reads of %d: got %q, want %q", stream, readSize, got, want)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for stream := range streams {
		f.Add([]byte(stream), uint8(0))
	}
	f.Fuzz(func(t *testing.T, stream []byte, split uint8) {
		readSize := int(split) + 1
		whole, parts := decode(stream, len(stream)+1), decode(stream, readSize)
		if whole.String() != parts.String() || whole.longest >= maxSubnegotiation {
			t.Errorf("whole: %q, with a body of %d bytes; in parts: %q", whole, whole.longest, parts)
		}
		if got := decode(Escape(stream), readSize).String(); got != string(stream) {
			t.Errorf("escaped data came back as %q", got)
		}
		body := stream[:min(len(stream), maxSubnegotiation-1)]
		if got := decode(Subnegotiation(ComPort, body), readSize).String(); got != fmt.Sprintf("[44: % X]", body) {
			t.Errorf("a subnegotiation came back as %q", got)
		}
	})
}

func TestOptionsAnswerOnlyChanges(t *testing.T) {
	var o Options
	o.Open()
	for i, step := range []struct {
		verb   Verb
		option Option
		answer string
		binary OptionState
	}{
		{Do, Binary, "", Asked},
		{Will, Binary, "", On},
		{Will, Binary, "", On},
		{Will, 1, "\xff\xfe\x01", On},
		{Wont, 1, "", On},
		{Do, 24, "\xff\xfc\x18", On},
		{Will, ComPort, "\xff\xfd\x2c", On},
		{Dont, Binary, "\xff\xfc\x00", Off},
		{Dont, Binary, "", Off},
	} {
		got := o.Receive(step.verb, step.option)
		binary := min(o.ours[Binary], o.theirs[Binary])
		if !bytes.Equal(got, []byte(step.answer)) || binary != step.binary {
			t.Errorf("step %d: answered % X, and binary is %d", i, got, binary)
		}
	}
}
