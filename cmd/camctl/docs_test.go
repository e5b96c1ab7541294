//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

const simulators = `exec camctl sim ucam --link ucam &
exec camctl sim visca --link visca &
await ucam
await visca
chmod 755 bin/ssh
env PATH=$WORK/bin:$PATH
env CAMCTL_UCAM_PORT=ucam CAMCTL_UCAM_BAUD=921600 CAMCTL_VISCA_PORT=visca CAMCTL_VIDEO=sim CAMCTL_I2C_BUS=sim:registers
exec sh -e example.sh
-- bin/ssh --
#!/bin/sh
# Stands in for ssh HOST COMMAND, by running the command here.
shift
exec sh -c "$*"
-- example.sh --
`

// TestDocsExamples runs every sh block that calls camctl. Examples that need hardware, or that run
// until stopped, are marked as console blocks. TestRecipes runs the recipes, which get no set-up.
func TestDocsExamples(t *testing.T) {
	t.Parallel()
	pages, _ := filepath.Glob("../../docs/*/*.md")
	dir := t.TempDir()
	for _, page := range append(pages, "../../README.md") {
		if filepath.ToSlash(page) == recipesPage {
			continue
		}
		text, err := os.ReadFile(page)
		must(t, err)
		for i, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
			script := strings.NewReplacer("go run ./cmd/camctl", "camctl", "make test", "").Replace(block[1])
			if strings.Contains(script, "camctl ") {
				part := strings.Trim(filepath.Base(filepath.Dir(page)), ".")
				name := fmt.Sprintf("%s-%s-%d.txtar", part, strings.TrimSuffix(filepath.Base(page), ".md"), i+1)
				must(t, os.WriteFile(filepath.Join(dir, name), []byte(simulators+script), 0o644))
			}
		}
	}
	testscript.Run(t, scriptParams(dir))
}
