package ucam

import "fmt"

const (
	frameSize   = 6
	frameHeader = 0xAA
	// endPackage is the package number that ends a JPEG transfer when it is asked for (section 7.9).
	endPackage = 0xF0F0
)

// command is a frame's id (section 7).
type command byte

const (
	cmdPackage     command = 0x00 // An ACK of this id asks for a package.
	cmdInitial     command = 0x01
	cmdGetPicture  command = 0x04
	cmdSnapshot    command = 0x05
	cmdPackageSize command = 0x06
	cmdSetBaud     command = 0x07
	cmdReset       command = 0x08
	cmdData        command = 0x0A
	cmdSync        command = 0x0D
	cmdAck         command = 0x0E
	cmdNak         command = 0x0F
	cmdLight       command = 0x13
	cmdTone        command = 0x14
	cmdSleep       command = 0x15
)

// noCommand is an id that no command has.
const noCommand command = 0

var commandNames = map[command]string{
	cmdInitial: "INITIAL", cmdGetPicture: "GET PICTURE", cmdSnapshot: "SNAPSHOT",
	cmdPackageSize: "SET PACKAGE SIZE", cmdSetBaud: "SET BAUD", cmdReset: "RESET", cmdData: "DATA",
	cmdSync: "SYNC", cmdAck: "ACK", cmdNak: "NAK", cmdLight: "LIGHT",
	cmdTone: "CONTRAST/BRIGHTNESS/EXPOSURE", cmdSleep: "SLEEP",
}

func (c command) String() string {
	if name, known := commandNames[c]; known {
		return name
	}
	return fmt.Sprintf("command %02X", byte(c))
}

// pictureType is the parameter of GET PICTURE and DATA (section 7.2.1).
type pictureType byte

const (
	pictureSnapshot pictureType = 0x01
	pictureRaw      pictureType = 0x02
	pictureJPEG     pictureType = 0x05
)

// frame is one command or reply: the header byte, an id and four parameters.
type frame [frameSize]byte

func newFrame(id command, params ...byte) frame {
	f := frame{frameHeader, byte(id)}
	copy(f[2:], params)
	return f
}

var (
	syncFrame       = newFrame(cmdSync)
	closeSyncFrame  = newFrame(cmdAck, byte(cmdSync))
	endJPEGFrame    = packageRequest(endPackage)
	endRawFrame     = newFrame(cmdAck, byte(cmdData), 0, 1)
	endLiveRawFrame = newFrame(cmdAck, byte(cmdData))
	// The last byte, FF, makes the camera act at once, whatever it is doing (section 7).
	stateResetFrame = newFrame(cmdReset, 0x01, 0, 0, 0xFF)
	fullResetFrame  = newFrame(cmdReset, 0x00, 0, 0, 0xFF)
)

// packageRequest returns the ACK that asks for package n of a JPEG, counting from 0.
func packageRequest(n int) frame { return newFrame(cmdAck, byte(cmdPackage), 0, byte(n), byte(n>>8)) }

func (f frame) id() command { return command(f[1]) }

// acks reports whether f is an ACK of that command. It ignores the ACK's counter, which is for debugging only.
func (f frame) acks(id command) bool { return f.id() == cmdAck && command(f[2]) == id }

// reason returns the error number of a NAK frame.
func (f frame) reason() NAK { return NAK(f[4]) }

// length returns the picture length that a DATA frame announces.
func (f frame) length() int { return int(f[3]) | int(f[4])<<8 | int(f[5])<<16 }

func (f frame) String() string {
	switch {
	case f == endJPEGFrame:
		return "end of transfer"
	case f.acks(cmdPackage):
		return fmt.Sprintf("request for package %d", int(f[4])|int(f[5])<<8)
	case f.id() == cmdAck:
		return fmt.Sprintf("ACK of %v", command(f[2]))
	case f.id() == cmdNak:
		return f.reason().Error()
	case f.id() == cmdData:
		return fmt.Sprintf("DATA, %d bytes", f.length())
	}
	return f.id().String()
}

// isReply reports whether a camera could have sent f. Frames have no checksum, so it checks every byte whose value
// is fixed.
func (f frame) isReply() bool {
	switch id, kind := f.id(), pictureType(f[2]); {
	case f[0] != frameHeader:
		return false
	case id == cmdAck:
		return f[4] == 0 && f[5] == 0
	case id == cmdNak:
		return f[2] == 0 && f[5] == 0
	case id == cmdData:
		return kind == pictureSnapshot || kind == pictureRaw || kind == pictureJPEG
	}
	return f == syncFrame
}

// findReply returns the offset of the first frame in buf that a camera could have sent.
func findReply(buf []byte) (offset int, found bool) {
	for i := 0; i+frameSize <= len(buf); i++ {
		if frame(buf[i:]).isReply() {
			return i, true
		}
	}
	return 0, false
}
