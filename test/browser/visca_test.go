//go:build browser && linux

package browser

import (
	"bytes"
	"fmt"
	"image/jpeg"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
)

// viscaLink is relative, so that a screenshot shows no temporary path.
const viscaLink = "zoom-block"

// viscaBench is a simulated VD1010 on a pty, and a browser.
type viscaBench struct {
	page
	program string
	unplug  func()
}

func newViscaBench(t *testing.T) *viscaBench {
	program, err := filepath.Abs("../../bin/camctl")
	must(t, err)
	t.Chdir(t.TempDir())
	b := &viscaBench{page: openBrowser(t), program: program}
	b.plugIn()
	return b
}

func (b *viscaBench) plugIn() {
	terminal, err := sim.OpenTerminal(9600)
	must(b.T, err)
	must(b.T, os.Symlink(terminal.Path, viscaLink))
	go func() { _ = terminal.Serve(b.Context(), viscasim.New(nil).Connect(9600)) }()
	b.unplug = func() {
		must(b.T, os.Remove(viscaLink))
		terminal.Close()
	}
}

func (b *viscaBench) open(flags string) (*exec.Cmd, string) {
	camctl, url := startView(b.T, b.program, "visca view "+flags)
	b.do(chromedp.EmulateViewport(1366, 650), chromedp.Navigate(url))
	return camctl, url
}

// runOther runs a second camctl on the port.
func (b *viscaBench) runOther(line string) (output string, exit int) {
	cmd := exec.CommandContext(b.Context(), b.program, strings.Fields("visca -q -p "+viscaLink+" "+line)...)
	cmd.Env = []string{"XDG_CACHE_HOME=" + b.TempDir()}
	text, _ := cmd.CombinedOutput()
	return strings.TrimSpace(string(text)), cmd.ProcessState.ExitCode()
}

func (b *viscaBench) mustGuest(line string) string {
	b.Helper()
	output, exit := b.runOther(line)
	if exit != 0 {
		b.Fatalf("%s: exit %d: %s", line, exit, output)
	}
	return output
}

// move gives a control each value in turn, with the events that a user's hand causes.
func (b *viscaBench) move(name string, values ...any) {
	b.Helper()
	for _, value := range values {
		const script = `($(%q).value = "%v", ["input", "change"].every(kind => $(%[1]q).dispatchEvent(new Event(kind))))`
		b.until(fmt.Sprintf(script, name, value))
	}
}

func (b *viscaBench) click(id string) { b.Helper(); b.do(chromedp.Click(chromedp.CSS("#" + id))) }

func TestViscaPage(t *testing.T) {
	b := newViscaBench(t)
	camctl, url := b.open("--video sim -p " + viscaLink)
	b.until(`$("state").textContent == "Live" && $("picture").naturalWidth == 960 && ` +
		`$("zoom-shown").value == "1.0×" && $("wb").value == "auto"`)
	b.screenshot("view-visca.png") // At 1x the whole of the scene's text is in the picture.

	b.move("zoom", 1.2)
	b.until(`known.zoom == 1.2 && !sending.size`)

	// A drag makes two moves, and the number follows the lens.
	b.until(`(window.posts = 0, window.plain = fetch, ` +
		`window.fetch = (path, options) => (posts += path == "controls", plain(path, options)), true)`)
	b.until(`[10, 9, 8, 7, 6, 5, 4, 3, 2].every(ratio => ` +
		`($("zoom").value = ratio, $("zoom").dispatchEvent(new Event("input"))))`)
	b.until(`known.zoom > 2.5 && $("zoom").value == 2`)
	b.until(`$("zoom-shown").value == "2.0×" && !sending.size && posts == 2`)

	// Focus is automatic, so a position is refused, and the slider goes back.
	b.move("focus", 0x8000)
	b.until(`!$("refusal").hidden && $("refused").textContent.includes("error 41") && ` +
		`$("advice").textContent.includes("automatic")`)
	b.until(`$("focus").value == 0x3000 && $("focus").parentNode.matches(".overridden")`)
	b.until(`!$("refusal").textContent.includes("camctl") && $("focus-trigger").disabled && $("wb-trigger").disabled`)
	b.screenshot("visca-refused.png")

	b.move("focus-mode", "manual")
	b.until(`known["focus-mode"] == "manual" && $("refusal").hidden && !$("focus").parentNode.matches(".overridden")`)
	b.move("focus", 0x6000)
	b.until(`$("focus-shown").value == "6000" && $("sharpness").textContent < $("peak").textContent / 2`)
	// The slider has a pixel for each step, and the buttons reach between the steps.
	b.until(`$("focus").max / $("focus").step < $("focus").clientWidth - 16`)
	b.click("focus-up")
	b.click("focus-up")
	b.until(`$("focus-shown").value == "6020" && !sending.size`)
	b.click("focus-down")
	b.until(`$("focus-shown").value == "6010"`)
	b.move("wb", "one-push")
	b.until(`!$("wb-trigger").disabled`)
	b.click("focus-trigger")
	b.until(`$("focus").value == 0x3000 && $("sharpness").textContent == $("peak").textContent`)
	b.move("wb", "manual")
	b.move("ae", "shutter")
	b.until(`known.wb == "manual" && known.ae == "shutter"`)
	b.move("rgain", 0x90)
	b.move("shutter", "1/1000")
	b.until(`$("rgain-shown").value == "90" && known.shutter == "1/1000"`)
	if got := strings.Fields(b.mustGuest("inquire shutter")); got[0] != "0F" {
		t.Errorf("the camera's shutter is %v", got)
	}
	checkLayout(b.page, "visca-")
	b.until(`$("panel").scrollHeight <= $("panel").clientHeight`)
	b.checkPresets()

	// Changes that another camctl makes reach the page.
	b.mustGuest("zoom direct 5x")
	b.mustGuest("wb outdoor")
	b.until(`$("zoom").value == 5 && $("wb").value == "outdoor" && $("errors").textContent == 0`)
	b.mustGuest("power off")
	b.until(`$("link").textContent.includes("standby") && known.zoom == 5`)
	b.mustGuest("power on")
	b.until(`$("link").hidden && $("wb").value == "outdoor"`)
	b.checkSave()

	b.unplug()
	b.until(`$("link").textContent.includes("lost the controls") && $("state").textContent == "Live"`)
	b.move("zoom", 8)
	b.until(`!$("refusal").hidden && $("zoom").value == 5`)
	b.screenshot("visca-unplugged.png")
	b.plugIn()
	b.until(`$("link").hidden && $("zoom").value == 1 && $("wb").value == "auto"`)

	checkOtherSite(b.page, url, `{"wb":"indoor"}`)
	b.do(chromedp.Navigate(url))
	b.until(`known.wb == "auto"`)

	b.move("zoom", 10)
	b.until(`known.zoom > 1`)
	must(t, camctl.Process.Signal(os.Interrupt))
	_ = camctl.Wait()
	if camctl.ProcessState.ExitCode() != 130 {
		t.Errorf("camctl ended with %v", camctl.ProcessState)
	}
	stopped := b.mustGuest("inquire zoom")
	if time.Sleep(300 * time.Millisecond); b.mustGuest("inquire zoom") != stopped {
		t.Errorf("the lens moved on from %s after the signal", stopped)
	}
}

// checkPresets stores 2x in preset 1, and declines to store 3x over it.
func (b *viscaBench) checkPresets() {
	b.click("preset-set-1")
	b.until(`$("confirm").open && $("question").textContent.includes("preset 1")`)
	b.screenshot("visca-confirm.png")
	b.click("yes")
	b.until(`!$("confirm").open && !sending.size`)
	b.move("zoom", 3)
	b.until(`known.zoom == 3`)
	b.click("preset-set-1")
	b.click("no")
	b.click("preset-recall-1")
	b.until(`$("zoom").value == 2 && !sending.size`)
}

func (b *viscaBench) checkSave() {
	downloads := b.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
	must(b.T, err)
	b.click("save")
	saved, err := jpeg.Decode(bytes.NewReader(awaitFile(b.T, filepath.Join(downloads, "visca-*.jpg"))))
	if must(b.T, err); saved.Bounds().Dx() != 1920 {
		b.Errorf("saved %v", saved.Bounds())
	}
}

func TestViscaControlsAlone(t *testing.T) {
	b := newViscaBench(t)
	b.open("--exclusive -p " + viscaLink)
	b.until(`$("state").textContent == "Connected" && !$("blind").hidden && ` +
		`!$("picture").checkVisibility() && !$("meter").checkVisibility()`)
	b.move("zoom", 4)
	b.until(`known.zoom == 4`)
	b.screenshot("visca-controls.png")
	if output, exit := b.runOther("inquire zoom --lock-wait 500ms"); exit != 3 {
		t.Errorf("a guest of an exclusive view got exit %d: %s", exit, output)
	}
	b.unplug()
	b.until(`$("state").textContent == "Camera lost"`)
}

func TestViscaPictureAlone(t *testing.T) {
	b := newViscaBench(t)
	b.open("--video sim")
	b.until(`$("state").textContent == "Live" && $("panel").hidden && $("sharpness").textContent > 0`)
	checkLayout(b.page, "visca-picture-")
}

// TestViscaFramesWaitForNoReadings holds back the layout, which the page fetches whenever the lens has moved.
func TestViscaFramesWaitForNoReadings(t *testing.T) {
	b := newViscaBench(t)
	b.open("--video sim -p " + viscaLink)
	b.until(`$("state").textContent == "Live" && known.zoom == 1`)
	b.until(`(window.shown = 0, window.plain = fetch, $("picture").onload = () => shown += !!window.release, ` +
		`window.fetch = (path, options) => path != "layout" ? plain(path, options) : ` +
		`new Promise(resolve => window.release = () => resolve(plain(path))), true)`)
	b.move("zoom", 2)
	b.until(`shown > 10 && known.zoom == 1`)
	b.until(`(window.fetch = plain, release(), true)`)
	b.until(`known.zoom == 2`)
}

func TestViscaHiddenTabAsksForNothing(t *testing.T) {
	b := newViscaBench(t)
	b.open("--video sim")
	b.until(`$("state").textContent == "Live"`)
	// The page is left to look at document.hidden five times, and may only finish the round that it had begun.
	b.until(`(window.looks = 0, window.asked = 0, window.plain = fetch, ` +
		`window.fetch = (path, options) => (asked += path.startsWith("status"), plain(path, options)), ` +
		`Object.defineProperty(document, "hidden", { get: () => ++looks > 0, configurable: true }), true)`)
	b.until(`looks >= 5 && asked == 0`)
	b.until(`delete document.hidden`)
	b.until(`asked > 0`)
}

func TestViscaClosedTabWithNoSignal(t *testing.T) {
	b := newViscaBench(t)
	_, url := b.open("--video sim:no-signal -p " + viscaLink)
	b.until(`$("state").textContent == "Picture lost" && $("save").disabled && known.zoom == 1`)
	b.screenshot("visca-no-signal.png")
	b.move("zoom", 9)
	b.until(`known.zoom > 1`)
	b.do(chromedp.Navigate("about:blank"))
	if got := b.mustGuest("inquire zoom"); !strings.HasPrefix(got, "3E45") {
		t.Errorf("the lens came to rest at %s", got)
	}
	b.do(chromedp.Navigate(url))
	b.until(`$("zoom").value == 9`)
}
