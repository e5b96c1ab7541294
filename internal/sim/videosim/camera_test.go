package videosim

import (
	"bytes"
	"image"
	"testing"
)

var fullHD = image.Pt(1920, 1080)

func mustNew(t *testing.T, name string) *Camera {
	t.Helper()
	camera, err := New(name)
	if err != nil {
		t.Fatal(err)
	}
	return camera
}

// pixel is Y, Cb and Cr at an even x.
func pixel(frame []byte, x, y int) [3]byte {
	at := 2 * (y*fullHD.X + x)
	return [3]byte{frame[at], frame[at+1], frame[at+3]}
}

func TestPoseMovesTheScene(t *testing.T) {
	// By BT.709, RGB 230,20,20 is Y 72, Cb 107, Cr 220, and a grey of 230 is Y 214.
	red, white, black := [3]byte{72, 107, 220}, [3]byte{214, 128, 128}, [3]byte{33, 128, 128}
	for name, c := range map[string]struct {
		pose Pose
		x, y int
		want [3]byte
	}{
		"the sixth bar":    {AtRest, 1320, 100, red},
		"mirrored":         {Pose{Zoom: 1, Focus: sharpFocus, Mirror: true}, 600, 100, red},
		"flipped":          {Pose{Zoom: 1, Focus: sharpFocus, Flip: true}, 1320, 980, red},
		"a dark square":    {AtRest, 1010, 550, black},
		"at 3x, the light": {Pose{Zoom: 3, Focus: sharpFocus}, 1010, 550, white},
	} {
		if got := pixel(mustNew(t, "sim").Frame(c.pose, fullHD), c.x, c.y); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestOptions(t *testing.T) {
	twoFrames := func(name string, second Pose) (a, b []byte) {
		camera := mustNew(t, name)
		return camera.Frame(AtRest, fullHD), camera.Frame(second, fullHD)
	}
	if a, b := twoFrames("sim:noise=3", AtRest); bytes.Equal(a, b) {
		t.Error("noise changed nothing")
	}
	if a, b := twoFrames("SIM:noise=3,stuck-picture", Pose{Zoom: 2}); !bytes.Equal(a, b) {
		t.Error("a stuck picture changed")
	}
	if a, _ := twoFrames("sim:dark-picture", AtRest); pixel(a, 100, 100)[0] > 19 {
		t.Errorf("the white bar is %v", pixel(a, 100, 100))
	}
	if a, b := twoFrames("sim:no-signal:1", AtRest); a != nil || b == nil {
		t.Error("the signal was not lost for just one frame")
	}
	for _, bad := range []string{"sim:noise=x", "sim:noise=65", "sim:fog"} {
		if _, err := New(bad); err == nil {
			t.Errorf("accepted %s", bad)
		}
	}
}
