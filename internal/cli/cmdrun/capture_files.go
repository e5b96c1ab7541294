package cmdrun

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
)

// ForeignExts are the extensions of formats that camctl does not write, whatever the file is called.
var ForeignExts = []string{".bmp", ".gif", ".tif", ".tiff", ".webp", ".avi", ".mp4"}

// fileFormat is a file format, given as its usual extension.
type fileFormat string

const (
	formatJPEG fileFormat = ".jpg"
	formatPNG  fileFormat = ".png"
	formatRaw  fileFormat = ".raw"
)

func (f fileFormat) String() string {
	if f == formatJPEG {
		return "JPEG"
	}
	return strings.ToUpper(strings.TrimPrefix(string(f), "."))
}

// formatNamed returns the format that a name's extension stands for, or "" if it stands for none.
func formatNamed(name string) fileFormat {
	switch ext := strings.ToLower(filepath.Ext(name)); {
	case slices.Contains([]string{".jpg", ".jpeg", ".mjpg", ".mjpeg"}, ext):
		return formatJPEG
	case picture.EncoderFor(name) != nil, fileFormat(ext) == formatRaw, slices.Contains(ForeignExts, ext):
		return fileFormat(ext)
	}
	return ""
}

// format returns the format of the frames. It is the one that their name calls for, if the command can write that.
// Otherwise it is the camera's own, which is JPEG for a command whose default is JPEG, and else raw pixels.
func (c *CaptureFlags) format() fileFormat {
	named := formatNamed(c.Name())
	switch {
	case string(named) == c.Ext, slices.Contains(c.OtherExts, string(named)):
		return named
	case fileFormat(c.Ext) == formatJPEG:
		return formatJPEG
	}
	return formatRaw
}

// checkExif refuses --exif for a format that has no place for it.
func (c *CaptureFlags) checkExif() error {
	format := c.format()
	if !c.exif || format == formatJPEG || format == formatPNG {
		return nil
	}
	err := cmdutil.Usagef("--exif needs a JPEG or a PNG, and -o %s gives %s", c.Output, format)
	if c.Output == cmdutil.Stdio {
		return hint.With(err, "name a .png file with -o, or leave out --exif")
	}
	return suggest.Flag(err, "output", withExt(c.Output, formatPNG))
}

func withExt(name string, format fileFormat) string {
	return strings.TrimSuffix(name, filepath.Ext(name)) + string(format)
}

// checkLatest refuses a --latest that is not one file for each camera, or whose name belies what it would hold.
func (c *CaptureFlags) checkLatest() error {
	switch c.latest {
	case "":
		return nil
	case cmdutil.Stdio:
		return hint.With(cmdutil.Usagef("--latest needs a file"), "'-o -' writes the frames to stdout")
	}
	format := c.format()
	if cmdutil.NamesDirectory(c.latest) {
		err := cmdutil.Usagef("--latest needs a file, and %s names a directory", c.latest)
		return suggest.Flag(err, "latest", filepath.Join(c.latest, "latest"+string(format)))
	}
	name, err := capture.ParsePattern(c.latest)
	if err == nil {
		err = name.CheckLatest()
	}
	if err != nil {
		return cmdutil.Usagef("--latest cannot be %s: %w", c.latest, err)
	}
	if c.Several() && !name.NamesPort() {
		err = cmdutil.Usagef("with several cameras, --latest %s needs %%p to tell the cameras apart", c.latest)
		return suggest.Flag(err, "latest", capture.PerPort(c.latest))
	}
	if named := formatNamed(c.latest); named != "" && named != format {
		err = cmdutil.Usagef("--latest %s names a %s file, but is a copy of a %s frame", c.latest, named, format)
		return suggest.Flag(err, "latest", withExt(c.latest, format))
	}
	return nil
}

// checkLatestWritable does what it can of openLatest's check before the ports are known.
func (c *CaptureFlags) checkLatestWritable() error {
	if c.latest == "" {
		return nil
	}
	name, _ := capture.ParsePattern(c.latest) // checkLatest has accepted it.
	if name.NamesPort() {
		return name.CheckDirectory()
	}
	_, err := capture.OpenLatest(name, nil)
	return err
}

// openLatest gives each camera its file for --latest, and keeps that apart from the frames of all the cameras.
func (c *CaptureFlags) openLatest(cameras []Camera, labels []string) (err error) {
	if c.latest == "" {
		return nil
	}
	name, _ := capture.ParsePattern(c.latest) // checkLatest has accepted it.
	for i, camera := range cameras {
		camera.Job.Latest, err = capture.OpenLatest(name.ForPort(labels[i]), camera.Log.Warn)
		if err != nil || c.Output == cmdutil.Stdio { // A run that writes to stdout has one camera, and no files.
			return err
		}
		for _, other := range cameras {
			err := other.Job.Files.Avoid(camera.Job.Latest, other.Job.Plan.Count)
			if errors.Is(err, capture.ErrFrameName) {
				return hint.With(cmdutil.UsageError{Err: err},
					"choose a name that -o does not give in any letter case, and that is no link to one")
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
