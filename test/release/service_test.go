package release

import (
	"context"
	"encoding/json"
	"image/jpeg"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/cli"
)

// assignments returns the NAME=VALUE lines of a unit or a settings file, with each name's values in order.
func assignments(text string) map[string][]string {
	values := map[string][]string{}
	for line := range strings.Lines(text) {
		name, value, found := strings.Cut(strings.TrimSpace(line), "=")
		if found && !strings.HasPrefix(name, "#") {
			values[name] = append(values[name], value)
		}
	}
	return values
}

// serviceCommand returns the arguments and environment that the packaged unit gives camctl for a settings file.
// It follows systemd's rules for text without quotes: the file overrides the unit's Environment lines,
// ${NAME} is one argument, and $NAME is split at spaces.
func serviceCommand(t *testing.T, settings string) (args []string, env environment) {
	t.Helper()
	unit := assignments(readFile(t, filepath.Join(testdata, "../../../packaging/systemd/camctl-timelapse@.service")))
	if !slices.Contains(unit["EnvironmentFile"], "-/etc/camctl/timelapse-%i.conf") || len(unit["ExecStart"]) != 1 {
		t.Fatalf("the unit reads %q and runs %q", unit["EnvironmentFile"], unit["ExecStart"])
	}
	env = environment{}
	specifiers := strings.NewReplacer("%%", "%", "%i", "no-such-camera", "%C", t.TempDir())
	for word := range strings.FieldsSeq(strings.Join(unit["Environment"], " ")) {
		name, value, _ := strings.Cut(word, "=")
		env[name] = specifiers.Replace(value)
	}
	for name, values := range assignments(settings) {
		env[name] = values[len(values)-1]
	}
	for _, word := range strings.Fields(unit["ExecStart"][0])[1:] {
		if strings.HasPrefix(word, "$") && !strings.HasPrefix(word, "${") {
			args = append(args, strings.Fields(env[word[1:]])...)
		} else {
			args = append(args, os.Expand(specifiers.Replace(word), env.get))
		}
	}
	return args, env
}

func runService(t *testing.T, settings string) (code int, stdout, stderr string) {
	t.Helper()
	args, env := serviceCommand(t, settings)
	var out, errs strings.Builder
	code = cli.Run(t.Context(), args, cli.System{Stdout: &out, Stderr: &errs, Getenv: env.get})
	return code, out.String(), errs.String()
}

func TestVersion1ServiceSettingsStillTakePictures(t *testing.T) {
	settings := readFile(t, filepath.Join(testdata, "service-version1.conf"))
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		code, stdout, stderr := runService(t, settings)
		if code != 0 {
			t.Fatalf("exit %d: %s", code, stderr)
		}
		if took := time.Since(began); took < 10*time.Second || took >= 20*time.Second {
			t.Errorf("two pictures 10s apart took %v of fake time", took)
		}
		folder := "north gate/" + began.Format(time.DateOnly)
		want := []string{folder + "/00001.jpg", folder + "/00002.jpg"}
		if filepath.ToSlash(stdout) != strings.Join(want, "\n")+"\n" {
			t.Fatalf("printed %q, want %q", stdout, want)
		}
		for _, path := range want {
			size, err := jpeg.DecodeConfig(strings.NewReader(readFile(t, path)))
			if err != nil || size.Width != 320 || size.Height != 240 {
				t.Errorf("%s is %dx%d, want 320x240: %v", path, size.Width, size.Height, err)
			}
		}
	})
}

// A bad interval makes camctl write a message, which shows the format that is in force.
func TestVersion1ServiceSettingsStillChooseTheLogFormat(t *testing.T) {
	settings := readFile(t, filepath.Join(testdata, "service-version1.conf"))
	for file, wantJSON := range map[string]bool{"": true, settings: false} {
		code, _, stderr := runService(t, file+"INTERVAL=soon\n")
		if code != 2 || !strings.Contains(stderr, "soon") || json.Valid([]byte(stderr)) != wantJSON {
			t.Errorf("want exit 2 and JSON %v, got exit %d: %s", wantJSON, code, stderr)
		}
	}
}

// The test lowers the guide's --keep to 2, and stops the service after its third picture.
func TestTheGuidesServiceSettingsKeepTheNewestPictures(t *testing.T) {
	page := readFile(t, filepath.Join(testdata, "../../../docs/guide/service.md"))
	_, settings, _ := strings.Cut(page, "```ini\n")
	settings, _, _ = strings.Cut(settings, "```")
	args, env := serviceCommand(t, settings+"CAMCTL_UCAM_PORT=sim\n")
	keep := slices.Index(args, "--keep")
	if keep < 0 || args[keep+1] != "8640" {
		t.Fatalf("the service runs %q, which does not keep a day of pictures", args)
	}
	args[keep+1] = "2"
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithTimeout(t.Context(), 29*time.Second)
		defer stop()
		cli.Run(ctx, args, cli.System{Stdout: t.Output(), Stderr: t.Output(), Getenv: env.get})
		folder := time.Now().Format(time.DateOnly)
		want := []string{filepath.Join(folder, "frame-00002.jpg"), filepath.Join(folder, "frame-00003.jpg")}
		if got, err := filepath.Glob("*/*"); err != nil || !slices.Equal(got, want) {
			t.Errorf("the service left %q, want %q: %v", got, want, err)
		}
	})
}
