// Package exif adds the time, the camera's model and camctl's version to a JPEG or a PNG, without touching its picture
// data. This file makes the block, as Exif 2.32 lays it out, and embed.go puts it into a file.
package exif

import (
	"bytes"
	"encoding/binary"
	"image"
	"slices"
	"time"
)

// Origin says what made a picture.
type Origin struct {
	Model   string // Model is the camera's.
	Version string // Version is camctl's.
}

// tag names a field of a directory.
type tag uint16

const (
	tagModel              tag = 0x0110
	tagXResolution        tag = 0x011A
	tagYResolution        tag = 0x011B
	tagResolutionUnit     tag = 0x0128
	tagSoftware           tag = 0x0131
	tagYCbCrPositioning   tag = 0x0213
	tagExifDirectory      tag = 0x8769
	tagExifVersion        tag = 0x9000
	tagDateTimeOriginal   tag = 0x9003
	tagOffsetTimeOriginal tag = 0x9011
	tagComponents         tag = 0x9101
	tagSubSecTimeOriginal tag = 0x9291
	tagFlashpixVersion    tag = 0xA000
	tagColorSpace         tag = 0xA001
	tagWidth              tag = 0xA002
	tagHeight             tag = 0xA003
)

// fieldType is TIFF's code for the type of a field's values.
type fieldType uint16

const (
	typeASCII     fieldType = 2
	typeShort     fieldType = 3
	typeLong      fieldType = 4
	typeRational  fieldType = 5
	typeUndefined fieldType = 7
)

const (
	// tiffHeader says that numbers are big-endian, and that the first directory comes next.
	tiffHeader = "MM\x00\x2A\x00\x00\x00\x08"
	// An entry has a tag, a type, a count and a slot. The slot holds the value if that fits, and otherwise its offset.
	entryBytes, slotBytes = 12, 4
	// A directory's entries come after their count, and before the offset of a further directory.
	countBytes, linkBytes = 2, 4

	softwarePrefix = "camctl "
)

type field struct {
	tag   tag
	kind  fieldType
	count int
	value []byte
}

func text(t tag, value string) field {
	return field{t, typeASCII, len(value) + 1, []byte(value + "\x00")}
}

func opaque(t tag, value string) field { return field{t, typeUndefined, len(value), []byte(value)} }

func short(t tag, value uint16) field {
	return field{t, typeShort, 1, binary.BigEndian.AppendUint16(nil, value)}
}

func long(t tag, value int) field {
	return field{t, typeLong, 1, binary.BigEndian.AppendUint32(nil, uint32(value))}
}

func rational(t tag, whole int) field {
	return field{t, typeRational, 1, slices.Concat(long(t, whole).value, long(t, 1).value)}
}

func directoryBytes(entries int) int { return countBytes + entries*entryBytes + linkBytes }

// directories returns the picture's directory and the Exif directory, each in the order of its tags. The fields with
// constant values are there because the standard requires them.
func (o Origin) directories(taken time.Time, size image.Point) [][]field {
	const unknownResolution, inches, centred, uncalibrated = 72, 2, 1, 0xFFFF
	const yCbCr = "\x01\x02\x03\x00"
	first := []field{
		text(tagModel, o.Model),
		rational(tagXResolution, unknownResolution),
		rational(tagYResolution, unknownResolution),
		short(tagResolutionUnit, inches),
		text(tagSoftware, softwarePrefix+o.Version),
		short(tagYCbCrPositioning, centred),
	}
	first = append(first, long(tagExifDirectory, len(tiffHeader)+directoryBytes(len(first)+1)))
	return [][]field{first, {
		opaque(tagExifVersion, "0232"),
		text(tagDateTimeOriginal, taken.Format("2006:01:02 15:04:05")),
		text(tagOffsetTimeOriginal, taken.Format("-07:00")),
		opaque(tagComponents, yCbCr),
		text(tagSubSecTimeOriginal, taken.Format(".000")[1:]),
		opaque(tagFlashpixVersion, "0100"),
		short(tagColorSpace, uncalibrated),
		long(tagWidth, size.X),
		long(tagHeight, size.Y),
	}}
}

// block returns the TIFF structure: the header, both directories, and then the values that are too long for a slot.
func (o Origin) block(taken time.Time, size image.Point) []byte {
	directories := o.directories(taken, size)
	valuesAt := len(tiffHeader)
	for _, fields := range directories {
		valuesAt += directoryBytes(len(fields))
	}
	out := []byte(tiffHeader)
	var values []byte
	for _, fields := range directories {
		out = binary.BigEndian.AppendUint16(out, uint16(len(fields)))
		for _, f := range fields {
			out = binary.BigEndian.AppendUint16(out, uint16(f.tag))
			out = binary.BigEndian.AppendUint16(out, uint16(f.kind))
			out = binary.BigEndian.AppendUint32(out, uint32(f.count))
			slot := make([]byte, slotBytes)
			if len(f.value) <= slotBytes {
				copy(slot, f.value)
			} else {
				binary.BigEndian.PutUint32(slot, uint32(valuesAt+len(values)))
				values = append(values, f.value...)
				values = append(values, make([]byte, len(values)%2)...) // Every offset must be even.
			}
			out = append(out, slot...)
		}
		out = append(out, make([]byte, linkBytes)...)
	}
	return append(out, values...)
}

// isOwnBlock reports whether a TIFF structure has exactly the fields that block writes, in the same places, and names
// camctl as its software. One that an editor has added to is therefore no longer camctl's own.
func isOwnBlock(block []byte) bool {
	if !bytes.HasPrefix(block, []byte(tiffHeader)) {
		return false
	}
	rest := block[len(tiffHeader):]
	var software []byte
	for _, fields := range (Origin{}).directories(time.Time{}, image.Point{}) {
		if len(rest) < directoryBytes(len(fields)) || int(binary.BigEndian.Uint16(rest)) != len(fields) {
			return false
		}
		for i, f := range fields {
			entry := rest[countBytes+i*entryBytes:]
			if tag(binary.BigEndian.Uint16(entry)) != f.tag {
				return false
			}
			if f.tag == tagSoftware {
				offset := binary.BigEndian.Uint32(entry[entryBytes-slotBytes:])
				software = block[min(offset, uint32(len(block))):]
			}
		}
		rest = rest[directoryBytes(len(fields)):]
	}
	return bytes.HasPrefix(software, []byte(softwarePrefix))
}
