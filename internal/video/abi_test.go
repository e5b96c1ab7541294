//go:build abi && linux

package video

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestABI has clang assert, against each architecture's kernel headers, every size, offset and constant
// as Go lays it out there. It needs Debian's clang and libc6-dev-{amd64,arm64,armhf}-cross.
func TestABI(t *testing.T) {
	for arch, target := range map[string]string{
		"amd64": "x86_64-linux-gnu",
		"arm64": "aarch64-linux-gnu",
		"arm":   "arm-linux-gnueabihf",
	} {
		t.Run(arch, func(t *testing.T) {
			claims := abiClaims(t, types.SizesFor("gc", arch))
			if len(claims) < 150 {
				t.Fatalf("only %d claims", len(claims))
			}
			source := "#include <stddef.h>\n#include <linux/videodev2.h>\n"
			for _, claim := range claims {
				source += fmt.Sprintf("_Static_assert(%s, %q);\n", claim, claim)
			}
			clang := exec.CommandContext(
				t.Context(),
				"clang",
				"--target="+target,
				"-nostdlibinc",
				"-isystem",
				"/usr/"+target+"/include",
				"-U_TIME_BITS",
				"-fsyntax-only",
				"-xc",
				"-",
			)
			clang.Stdin = strings.NewReader(source)
			if output, err := clang.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			t.Logf("%d claims hold", len(claims))
		})
	}
}

func abiClaims(t *testing.T, sizes types.Sizes) (claims []string) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "v4l2_abi.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := (&types.Config{Sizes: sizes, Importer: importer.Default()}).Check("video", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	claim := func(format string, args ...any) { claims = append(claims, fmt.Sprintf(format, args...)) }
	for _, name := range pkg.Scope().Names() {
		if !strings.HasPrefix(name, "v4l2") && !strings.HasPrefix(name, "vidioc") {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			claim("%s == %su", strings.ToUpper(cName(name)), object.Val())
		case *types.TypeName:
			layout := object.Type().Underlying().(*types.Struct)
			claim("sizeof(struct %s) == %d", cName(name), sizes.Sizeof(layout))
			fields := slices.Collect(layout.Fields())
			for i, offset := range sizes.Offsetsof(fields) {
				if f := fields[i]; f.Exported() {
					claim("offsetof(struct %s, %s) == %d", cName(name), cName(f.Name()), offset)
					claim("sizeof(((struct %s *)0)->%s) == %d", cName(name), cName(f.Name()), sizes.Sizeof(f.Type()))
				}
			}
		}
	}
	for name, value := range map[string]field{
		"ANY":           fieldAny,
		"NONE":          fieldNone,
		"TOP":           fieldTop,
		"BOTTOM":        fieldBottom,
		"INTERLACED":    fieldInterlaced,
		"SEQ_TB":        fieldSeqTB,
		"SEQ_BT":        fieldSeqBT,
		"ALTERNATE":     fieldAlternate,
		"INTERLACED_TB": fieldInterlacedTB,
		"INTERLACED_BT": fieldInterlacedBT,
	} {
		claim("V4L2_FIELD_%s == %d", name, value)
	}
	for name, value := range map[string]pixelFormat{
		"YUYV":   formatYUYV,
		"UYVY":   formatUYVY,
		"NV12":   formatNV12,
		"YUV420": formatYU12,
		"GREY":   formatGrey,
		"MJPEG":  formatMJPEG,
		"JPEG":   formatJPEG,
	} {
		claim("V4L2_PIX_FMT_%s == %d", name, value)
	}
	return claims
}

// cName turns camel case into the kernel's.
func cName(name string) string {
	name = strings.ToLower(regexp.MustCompile(`\B[A-Z]`).ReplaceAllString(name, "_$0"))
	return strings.NewReplacer("enc601", "enc_601", "enc709", "enc_709").Replace(name)
}
