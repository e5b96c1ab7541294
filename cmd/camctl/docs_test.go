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
env CAMCTL_UCAM_PORT=ucam CAMCTL_UCAM_BAUD=921600 CAMCTL_VISCA_PORT=visca CAMCTL_I2C_BUS=sim:registers
exec sh -e example.sh
-- example.sh --
`

// TestDocsExamples runs every sh block that calls camctl. Examples that need hardware, or that run
// until stopped, are marked as console blocks.
func TestDocsExamples(t *testing.T) {
	t.Parallel()
	pages, _ := filepath.Glob("../../docs/*.md")
	dir := t.TempDir()
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		must(t, err)
		for i, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
			script := strings.NewReplacer("go run ./cmd/camctl", "camctl", "make test", "").Replace(block[1])
			if strings.Contains(script, "camctl ") {
				name := fmt.Sprintf("%s-%d.txtar", strings.TrimSuffix(filepath.Base(page), ".md"), i+1)
				must(t, os.WriteFile(filepath.Join(dir, name), []byte(simulators+script), 0o644))
			}
		}
	}
	testscript.Run(t, scriptParams(dir))
}
