package visca_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/camctl/camctl/pkg/visca"
)

func TestEveryDescribedChoiceParses(t *testing.T) {
	for _, name := range visca.SettingNames() {
		info, err := visca.DescribeSetting(name)
		if err != nil || info.Choices == nil && info.Most == 0 || info.Overridden {
			t.Errorf("%s: %+v, %v", name, info, err)
		}
		for _, choice := range info.Choices {
			if err := (visca.Settings{name: choice}).Check(); err != nil {
				t.Error(err)
			}
		}
	}
	if _, err := visca.DescribeSetting("version"); !errors.Is(err, visca.ErrInvalid) {
		t.Errorf("the version is no setting, but gave %v", err)
	}
}

func TestDescriptionFollowsTheCamera(t *testing.T) {
	for format, slowest := range map[string][]string{
		"1080p30": {"1/30", "1/60"}, "1080p60": {"1/60", "1/90"}, "720p25": {"1/25", "1/50"}, "1080i50": {"1/50", "1/75"},
	} {
		info, _ := visca.DescribeSetting("shutter", visca.Reading{Name: "video-format", Value: format})
		if !slices.Equal(info.Choices[:2], slowest) {
			t.Errorf("%s: %v", format, info.Choices)
		}
	}
	for mode, want := range map[string]bool{"auto": true, "iris": true, "shutter": false, "manual": false} {
		if info, _ := visca.DescribeSetting("shutter", visca.Reading{Name: "ae", Value: mode}); info.Overridden != want {
			t.Errorf("ae %s: %+v", mode, info)
		}
	}
}
