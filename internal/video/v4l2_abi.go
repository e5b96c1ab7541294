//go:build linux && (amd64 || arm64 || arm)

package video

import "unsafe"

// This file mirrors linux/videodev2.h, and TestABI compares the two on each architecture. Fields have the kernel's
// names, in camel case. On 32-bit ARM it is the variant with 32-bit time: kernels before 5.6 have no other,
// and timestamps count from boot, so they do not run out in 2038.

type request uintptr

const (
	iocRead      = 2<<30 | 'V'<<8
	iocWrite     = 1<<30 | 'V'<<8
	iocReadWrite = iocRead | iocWrite

	vidiocQuerycap       = request(iocRead | unsafe.Sizeof(v4l2Capability{})<<16)
	vidiocEnumFmt        = request(iocReadWrite | unsafe.Sizeof(v4l2Fmtdesc{})<<16 | 2)
	vidiocGFmt           = request(iocReadWrite | unsafe.Sizeof(v4l2Format{})<<16 | 4)
	vidiocSFmt           = request(iocReadWrite | unsafe.Sizeof(v4l2Format{})<<16 | 5)
	vidiocReqbufs        = request(iocReadWrite | unsafe.Sizeof(v4l2Requestbuffers{})<<16 | 8)
	vidiocQuerybuf       = request(iocReadWrite | unsafe.Sizeof(v4l2Buffer{})<<16 | 9)
	vidiocQbuf           = request(iocReadWrite | unsafe.Sizeof(v4l2Buffer{})<<16 | 15)
	vidiocDqbuf          = request(iocReadWrite | unsafe.Sizeof(v4l2Buffer{})<<16 | 17)
	vidiocStreamon       = request(iocWrite | 4<<16 | 18)
	vidiocStreamoff      = request(iocWrite | 4<<16 | 19)
	vidiocGParm          = request(iocReadWrite | unsafe.Sizeof(v4l2Streamparm{})<<16 | 21)
	vidiocSParm          = request(iocReadWrite | unsafe.Sizeof(v4l2Streamparm{})<<16 | 22)
	vidiocEnuminput      = request(iocReadWrite | unsafe.Sizeof(v4l2Input{})<<16 | 26)
	vidiocGInput         = request(iocRead | 4<<16 | 38)
	vidiocEnumFramesizes = request(iocReadWrite | unsafe.Sizeof(v4l2Frmsizeenum{})<<16 | 74)
	vidiocSDvTimings     = request(iocReadWrite | unsafe.Sizeof(v4l2DvTimings{})<<16 | 87)
	vidiocGDvTimings     = request(iocReadWrite | unsafe.Sizeof(v4l2DvTimings{})<<16 | 88)
	vidiocGSelection     = request(iocReadWrite | unsafe.Sizeof(v4l2Selection{})<<16 | 94)
	vidiocSSelection     = request(iocReadWrite | unsafe.Sizeof(v4l2Selection{})<<16 | 95)
	vidiocQueryDvTimings = request(iocRead | unsafe.Sizeof(v4l2DvTimings{})<<16 | 99)
)

const (
	v4l2CapVideoCapture       = 0x00000001
	v4l2CapVideoOutput        = 0x00000002
	v4l2CapVideoCaptureMplane = 0x00001000
	v4l2CapVideoOutputMplane  = 0x00002000
	v4l2CapVideoM2mMplane     = 0x00004000
	v4l2CapVideoM2m           = 0x00008000
	v4l2CapMetaCapture        = 0x00800000
	v4l2CapStreaming          = 0x04000000
	v4l2CapMetaOutput         = 0x08000000
	v4l2CapDeviceCaps         = 0x80000000

	v4l2BufTypeVideoCapture       = 1
	v4l2BufTypeVideoCaptureMplane = 9
	v4l2MemoryMmap                = 1
	v4l2FrmsizeTypeDiscrete       = 1
	v4l2SelTgtCrop                = 0
	v4l2SelTgtCompose             = 0x100

	v4l2BufFlagError              = 0x00040
	v4l2BufFlagTimestampMask      = 0x0e000
	v4l2BufFlagTimestampMonotonic = 0x02000
	v4l2BufFlagTstampSrcMask      = 0x70000
	v4l2BufFlagTstampSrcSoe       = 0x10000

	v4l2InStNoPower    = 0x00001
	v4l2InStNoSignal   = 0x00002
	v4l2InStNoHLock    = 0x00100
	v4l2InStNoSync     = 0x10000
	v4l2InCapDvTimings = 2

	v4l2ColorspaceDefault   = 0
	v4l2ColorspaceSmpte240m = 2
	v4l2ColorspaceRec709    = 3
	v4l2ColorspaceJpeg      = 7
	v4l2ColorspaceSrgb      = 8
	v4l2ColorspaceBt2020    = 10
	v4l2ColorspaceDciP3     = 12

	v4l2YcbcrEncDefault   = 0
	v4l2YcbcrEnc601       = 1
	v4l2YcbcrEnc709       = 2
	v4l2YcbcrEncXv601     = 3
	v4l2YcbcrEncXv709     = 4
	v4l2YcbcrEncSycc      = 5
	v4l2YcbcrEncBt2020    = 6
	v4l2YcbcrEncSmpte240m = 8

	v4l2QuantizationDefault   = 0
	v4l2QuantizationFullRange = 1
)

type v4l2Capability struct {
	Driver                   [16]byte
	_                        [32 + 32 + 4]byte
	Capabilities, DeviceCaps uint32
	_                        [3]uint32
}

type v4l2Fmtdesc struct {
	Index, Type uint32
	_           [4 + 32]byte
	Pixelformat uint32
	_           [4]uint32
}

type v4l2Frmsizeenum struct {
	Index, PixelFormat, Type uint32
	Stepwise                 v4l2FrmsizeStepwise // A discrete size is in its first two words.
	_                        [2]uint32
}

type v4l2FrmsizeStepwise struct{ MinWidth, MaxWidth, StepWidth, MinHeight, MaxHeight, StepHeight uint32 }

type v4l2Format struct {
	Type uint32
	_    [0]uintptr // This aligns the union, another member of which has pointers.
	Fmt  [200]byte
}

type v4l2PixFormat struct {
	Width, Height, Pixelformat, Field   uint32
	Bytesperline, Sizeimage, Colorspace uint32
	_                                   [2]uint32
	YcbcrEnc, Quantization              uint32
	_                                   uint32
}

type v4l2PixFormatMplane struct {
	Width, Height, Pixelformat, Field, Colorspace uint32
	PlaneFmt                                      [8]v4l2PlanePixFormat
	NumPlanes, _, YcbcrEnc, Quantization          uint8
	_                                             [8]byte
}

type v4l2PlanePixFormat struct {
	Sizeimage, Bytesperline uint32
	_                       [6]uint16
}

type v4l2Streamparm struct {
	Type uint32
	Parm [200]byte // This holds the frame interval.
}

type v4l2Requestbuffers struct {
	Count, Type, Memory uint32
	_                   [2]uint32
}

type v4l2Buffer struct {
	Index, Type, Bytesused, Flags, Field uint32
	Timestamp                            [2]int // These are seconds and microseconds.
	_                                    [4]uint32
	Sequence, Memory                     uint32
	M                                    uintptr // M is an offset, or the address of pinned planes.
	Length                               uint32
	_                                    [2]uint32
}

type v4l2Plane struct {
	Bytesused, Length uint32
	M                 uintptr
	DataOffset        uint32
	_                 [11]uint32
}

type v4l2Input struct {
	Index                uint32
	_                    [32 + 12 + 8]byte
	Status, Capabilities uint32
	_                    [4]uint32 // The last word is padding, which Go would leave out on ARM.
}

type v4l2DvTimings struct {
	Type uint32
	Bt   v4l2BtTimings
	_    uint32
}

type v4l2BtTimings struct {
	Width, Height, Interlaced uint32
	Polarities                uint32
	rest                      [27]uint32 //nolint:unused // It has a name so that == compares it.
}

type v4l2Selection struct {
	Type, Target uint32
	_            uint32
	R            v4l2Rect
	_            [9]uint32
}

type v4l2Rect struct {
	Left, Top     int32
	Width, Height uint32
}

func (f *v4l2Format) pix() *v4l2PixFormat { return (*v4l2PixFormat)(unsafe.Pointer(&f.Fmt)) }

func (f *v4l2Format) pixMplane() *v4l2PixFormatMplane {
	return (*v4l2PixFormatMplane)(unsafe.Pointer(&f.Fmt))
}
