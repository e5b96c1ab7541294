//go:build linux && (amd64 || arm64 || arm)

package video

import "fmt"

// relabel leaves in a format only the colour labels that are to be believed.
func (d *device) relabel(pix v4l2PixFormat) v4l2PixFormat {
	// Drivers that know nothing of the video's colours, such as uvcvideo and v4l2loopback, report this pair.
	if pix.Colorspace == v4l2ColorspaceSrgb && pix.YcbcrEnc == v4l2YcbcrEncDefault {
		pix.Colorspace = v4l2ColorspaceDefault
	}
	if d.matrix != "" { // An encoding that is overridden need not be one that we know.
		pix.YcbcrEnc = v4l2YcbcrEncDefault
	}
	return pix
}

// coloursOf fills in what a driver leaves at its default, by V4L2's rules.
func coloursOf(pix v4l2PixFormat) (colours, error) {
	const sdLines = 576
	grey, space := pixelFormat(pix.Pixelformat) == formatGrey, pix.Colorspace
	if space == v4l2ColorspaceDefault && shapeOf(pix).size().Y > sdLines {
		space = v4l2ColorspaceRec709
	}
	c := colours{bt601, pix.Quantization == v4l2QuantizationFullRange}
	if pix.Quantization == v4l2QuantizationDefault {
		c.fullRange = space == v4l2ColorspaceJpeg || grey
	}
	if grey {
		return c, nil
	}
	switch pix.YcbcrEnc {
	case v4l2YcbcrEncDefault:
		switch space {
		case v4l2ColorspaceRec709, v4l2ColorspaceDciP3:
			c.matrix = bt709
		case v4l2ColorspaceBt2020:
			c.matrix = bt2020
		case v4l2ColorspaceSmpte240m:
			c.matrix = smpte240M
		}
	case v4l2YcbcrEnc601, v4l2YcbcrEncSycc:
	case v4l2YcbcrEnc709:
		c.matrix = bt709
	case v4l2YcbcrEncXv601: // xvYCC has only the limited range.
		c = colours{bt601, false}
	case v4l2YcbcrEncXv709:
		c = colours{bt709, false}
	case v4l2YcbcrEncBt2020:
		c.matrix = bt2020
	case v4l2YcbcrEncSmpte240m:
		c.matrix = smpte240M
	default:
		return c, fmt.Errorf("Y'CbCr encoding %d, and camctl reads "+
			"BT.601, BT.709, SMPTE 240M and non-constant-luminance BT.2020", pix.YcbcrEnc)
	}
	return c, nil
}
