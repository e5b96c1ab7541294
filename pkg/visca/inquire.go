package visca

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/plural"
)

const maxInquiryTries = 3

// Reading is the answer to an inquiry.
type Reading struct {
	Name string
	// Value is bare text that the matching command takes back unchanged: "2590", "on", "one-push".
	// An undocumented value is its code, and Meaning says so.
	Value string
	// Meaning is the physical value, where there is one: "3.0x".
	Meaning string
	// Code is the number on the wire. The version has none.
	Code uint16
	// Err, in the results of InquireAll, is why there is no value.
	Err error
}

// inquiryRow returns the table's row for an inquiry's name, or nil.
func inquiryRow(name string) *row {
	return findRow(func(r *row) bool { return r.inquiry != "" && strings.EqualFold(r.inquiry, name) })
}

func (c *Camera) inquiryRequest(r *row, args ...code) *request {
	what := r.command
	if r.inquiry != "" {
		what = "the " + r.inquiry + " inquiry"
	}
	return newRequest(newPacket(c.opts.Address, r.ask.fill(args...)), what, r)
}

// Inquire asks one question, which takes one packet on a sound link. The name is one of Inquiries, or
// the words of a command that reads: Inquire(ctx, "register", "get", "72").
func (c *Camera) Inquire(ctx context.Context, words ...string) (Reading, error) {
	if r := inquiryRow(strings.Join(words, " ")); r != nil {
		return c.inquire(ctx, r, r.inquiry, r.params[0].values)
	}
	cmd, err := Parse(words...)
	if err == nil && cmd.row.packet == "" {
		digits := strings.Count(string(cmd.row.answer), "p")
		name := strings.Replace(cmd.String(), " get", "", 1)
		return c.inquire(ctx, cmd.row, name, domain{most: 0xFFFF, digits: digits}, cmd.codes...)
	}
	if err == nil || len(words) == 1 {
		err = invalidf("unknown inquiry %q", strings.Join(words, " "))
	}
	return Reading{}, err
}

// inquire asks again after a malformed answer. It accepts an undocumented value only if the camera
// gives it twice running, because noise could have made it once.
func (c *Camera) inquire(ctx context.Context, r *row, name string, values domain, args ...code) (Reading, error) {
	var previous Packet
	var malformed error
	request := c.inquiryRequest(r, args...)
	for try := 1; ; try++ {
		var rep reply
		retries := 0
		err := c.retry(true, func() (err error) {
			if retries > 0 {
				request = c.inquiryRequest(r, args...) // A retry gets the whole time again.
			}
			retries++
			rep, err = c.begin(ctx, request)
			return err
		})
		if err == nil {
			if r.rawAnswer {
				return versionReading(rep.data()), nil
			}
			value, _ := r.answer.match(rep.data())
			if values.has(value) || bytes.Equal(previous, rep.Packet) {
				if !values.has(value) {
					c.notify("%s %s is %s", name, values.text(value), values.meaning(value))
				}
				return Reading{Name: name, Value: values.text(value), Meaning: values.meaning(value), Code: uint16(value)}, nil
			}
			previous = rep.Packet
			err = undocumentedError{request.what, rep.Packet}
		}
		if malformed != nil && errors.Is(err, ErrNoAnswer) {
			err = malformed // A camera that garbles every answer also garbles those to markers.
		}
		if !errors.Is(err, ErrBadReply) || try == maxInquiryTries {
			return Reading{Name: name}, err
		}
		malformed = err
		c.line.countRepeat()
		c.notify("%v; asking again", err)
	}
}

func versionReading(data []byte) Reading {
	return Reading{
		Name:  "version",
		Value: fmt.Sprintf("%X-%X-%X-%02X", data[0:2], data[2:4], data[4:6], data[6]),
		Meaning: fmt.Sprintf("vendor %X, model %X, ROM %X, %s",
			data[0:2], data[2:4], data[4:6], plural.Count(int(data[6]), "socket")),
	}
}

// InquireAll asks several questions, or with no names every one. An inquiry that the camera refuses,
// garbles or ignores has its Err set; the error returned means that the camera itself is gone.
// A shutter speed's meaning follows the video format, which may cost one more exchange.
func (c *Camera) InquireAll(ctx context.Context, names ...string) ([]Reading, error) {
	if len(names) == 0 {
		names = Inquiries()
	}
	if i := slices.IndexFunc(names, func(name string) bool { return inquiryRow(name) == nil }); i >= 0 {
		return nil, invalidf("unknown inquiry %q", names[i])
	}
	var readings []Reading
	for _, name := range names {
		reading, err := c.Inquire(ctx, name)
		cameraGone := errors.Is(err, ErrNoAnswer) && !errors.Is(err, errIgnored)
		if cameraGone || err != nil && !isCameraFault(err) {
			return nil, err
		}
		reading.Err = err
		readings = append(readings, reading)
	}
	return readings, c.explainShutter(ctx, readings)
}

// isCameraFault reports whether an error is the camera's doing, and not the port's or the caller's.
func isCameraFault(err error) bool {
	return isRefusal(err) || errors.Is(err, ErrNoAnswer) || errors.Is(err, ErrBadReply)
}

// explainShutter gives a shutter reading its speed, which depends on the video format.
func (c *Camera) explainShutter(ctx context.Context, readings []Reading) error {
	at := slices.IndexFunc(readings, func(r Reading) bool { return inquiryRow(r.Name).followsVideoFormat() })
	if at < 0 || !shutters.has(code(readings[at].Code)) {
		return nil
	}
	format, err := c.videoFormat(ctx, readings...)
	if format != "" {
		readings[at].Meaning = columnFor(format).show(code(readings[at].Code))
	}
	return err
}

// videoFormat asks the camera unless the answer is among those known. It is "" if the camera will not tell.
func (c *Camera) videoFormat(ctx context.Context, known ...Reading) (string, error) {
	const name = "video-format"
	if i := slices.IndexFunc(known, func(r Reading) bool { return r.Name == name }); i >= 0 {
		return videoFormats.word(code(known[i].Code)), nil
	}
	reading, err := c.Inquire(ctx, name)
	if isCameraFault(err) {
		return "", nil
	}
	return videoFormats.word(code(reading.Code)), err
}

// checkShutter refuses a speed from the other video mode's column, whose code means something else here.
func (c *Camera) checkShutter(ctx context.Context, cmd Command) error {
	if !cmd.isShutterSpeed() {
		return nil
	}
	format, err := c.videoFormat(ctx)
	if format == "" {
		return err
	}
	inColumn := shutters
	inColumn.unit = columnFor(format)
	if _, err := inColumn.parse(cmd.given[0]); err != nil {
		return invalidf("%s is not a shutter speed in %s: %w", cmd.given[0], format, err)
	}
	if cmd.codes[0] == slowestShutter && !hasSlowestShutter(format) {
		return invalidf("%s is not a shutter speed in %s: it is only for the p30 and p25 formats; the slowest here is %s",
			cmd.given[0], format, inColumn.unit.show(slowestShutter+1))
	}
	return nil
}
