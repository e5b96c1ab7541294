//go:build browser && linux

// Package browser drives the live page in headless Chromium, against the built binary.
package browser

import (
	"bufio"
	"bytes"
	"context"
	"flag"
	"fmt"
	"image"
	"image/jpeg"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

var (
	screenshots = flag.String("screenshots", "", "the absolute path of a directory for pictures of the page")
	pageTimeout = flag.Duration("page-timeout", time.Minute, "how long to wait for the page to change")
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// plugIn serves a fresh camera at link until unplug is called.
func plugIn(t *testing.T, link string, scene *ucamsim.Scene) (unplug func()) {
	terminal, err := sim.OpenTerminal(115200)
	must(t, err)
	must(t, os.Symlink(terminal.Path, link))
	go func() { _ = terminal.Serve(t.Context(), ucamsim.New(ucamsim.Config{Scene: scene}).Connect()) }()
	return func() {
		must(t, os.Remove(link))
		terminal.Close()
	}
}

func startView(t *testing.T, program, line string) (cmd *exec.Cmd, url string) {
	cmd = exec.CommandContext(t.Context(), program, strings.Fields(line+" --listen 127.0.0.1:0")...)
	cmd.Env, cmd.Stderr = []string{"XDG_CACHE_HOME=" + t.TempDir()}, t.Output()
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	url, err = bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	return cmd, strings.TrimSpace(url)
}

type page struct {
	*testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) page {
	path, err := exec.LookPath("chromium")
	must(t, err)
	opts := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		opts = append(opts, chromedp.NoSandbox)
	}
	ctx, stopClock := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, opts...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stopProcess(); stopClock() })
	return page{t, ctx}
}

func (p page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	must(p.T, chromedp.Do(p.ctx, steps...))
}

// until waits for a JavaScript expression to be true.
func (p page) until(expression string) {
	p.Helper()
	for giveUp := time.Now().Add(*pageTimeout); time.Now().Before(giveUp); time.Sleep(20 * time.Millisecond) {
		if holds, _ := chromedp.Run(p.ctx, chromedp.Evaluate[bool](expression)); holds {
			return
		}
	}
	text, _ := chromedp.Run(p.ctx, chromedp.Evaluate[string]("document.body.innerText"))
	p.Fatalf("never true: %s\n%s", expression, text)
}

func (p page) screenshot(name string) {
	if *screenshots != "" {
		time.Sleep(300 * time.Millisecond) // This lets the bar finish moving.
		png, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		must(p.T, err)
		must(p.T, os.WriteFile(filepath.Join(*screenshots, name), png, 0o644))
	}
}

func TestPage(t *testing.T) {
	const share = `($("sharpness").textContent / $("peak").textContent)`
	const link = "ucam-left" // The path is relative, so that a screenshot shows no temporary directory.
	program, err := filepath.Abs("../../bin/camctl")
	must(t, err)
	t.Chdir(t.TempDir())
	downloads, scene := t.TempDir(), &ucamsim.Scene{}
	scene.SetBlur(8)
	unplug := plugIn(t, link, scene)
	camctl, url := startView(t, program, "ucam view -b 921600 --settle 0 -p "+link)
	p := openBrowser(t)
	p.do(chromedp.EmulateViewport(1366, 650), chromedp.Navigate(url))
	p.until(`$("state").textContent == "Live" && $("picture").naturalWidth == 640 && $("fps").textContent > 0`)
	p.until(fmt.Sprintf(`$("port").textContent == %q && document.title.includes(%[1]q)`, link))
	p.until(`$("meter").className == "" && $("verdict").textContent == "Peak not found yet"`)

	// Turn the lens through its best focus: the peak holds, and the meter shows the way back.
	for _, blur := range []int{5, 3, 2, 1, 0} {
		p.until(`(window.before = +$("peak").textContent) > 0`)
		scene.SetBlur(blur)
		p.until(`$("peak").textContent > before && $("meter").className == ""`)
	}
	scene.SetBlur(3)
	p.until(share + ` < 0.5 && $("meter").className == ""`)
	scene.SetBlur(1)
	p.until(share + ` > 0.3`)
	scene.SetBlur(0)
	p.until(share + ` == 1 && $("meter").className == "best" && $("verdict").textContent == "100% of peak"`)
	checkLayout(p, "")
	scene.SetBlur(3)
	p.until(share + ` < 0.5`)
	p.do(chromedp.Click(chromedp.CSS("#reset")))
	p.until(share + ` == 1 && $("meter").className == ""`)

	p.do(chromedp.SendKeys(chromedp.CSS("#brightness"), kb.End), chromedp.SendKeys(chromedp.CSS("#size"), kb.ArrowDown))
	p.until(`$("picture").naturalWidth == 320 && known.brightness == 2`)

	unplug()
	p.until(`$("state").textContent == "Camera lost" && !$("notice").hidden && ` +
		`$("errors").textContent > 0 && $("save").disabled`)
	p.screenshot("lost.png")

	// The peak outlives the unplugging, and can be reset while the lens is capped.
	unplug = plugIn(t, link, blackScene(t))
	p.until(`$("state").textContent == "Live" && $("verdict").textContent == "No detail to measure" && ` +
		`$("peak").textContent > 0`)
	p.do(chromedp.Click(chromedp.CSS("#reset")))
	p.until(`$("peak").textContent == "–" && $("trend").getAttribute("points") == ""`)
	p.screenshot("black.png")
	unplug()
	p.until(`$("state").textContent == "Camera lost"`)
	plugIn(t, link, scene)
	p.until(`$("state").textContent == "Live" && $("notice").hidden`)

	// The saved frame shows that the size and the brightness were applied to the new camera too.
	_, err = chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
	must(t, err)
	p.do(chromedp.Click(chromedp.CSS("#save")))
	saved, err := jpeg.Decode(bytes.NewReader(awaitFile(t, filepath.Join(downloads, "ucam-*.jpg"))))
	must(t, err)
	if _, _, blue, _ := saved.At(2, 120).RGBA(); saved.Bounds().Dx() != 320 || blue>>8 < 150 {
		t.Errorf("saved %v, with a background blue of %d", saved.Bounds(), blue>>8)
	}

	p.until(`(window.stream ??= Object.assign(new Image(), {src: "stream.mjpg"})).naturalWidth == 320`)
	checkOtherSite(p, url, `{"contrast":2}`)

	p.do(chromedp.Navigate(url))
	p.until(`$("state").textContent == "Live" && known.contrast == 0`)
	must(t, camctl.Process.Signal(os.Interrupt))
	p.until(`$("state").textContent == "No connection" && $("save").disabled`)
	_ = camctl.Wait()
	if camctl.ProcessState.ExitCode() != 130 {
		t.Errorf("camctl ended with %v", camctl.ProcessState)
	}
}

func blackScene(t *testing.T) *ucamsim.Scene {
	var file bytes.Buffer
	must(t, jpeg.Encode(&file, image.NewGray(image.Rect(0, 0, 320, 240)), nil))
	scene, err := ucamsim.LoadScene(file.Bytes())
	must(t, err)
	return scene
}

// checkLayout requires the whole picture and the meter's bar on the first screen. It ends at a laptop's size.
func checkLayout(p page, prefix string) {
	const fits = `["picture", "gauge"].map(id => $(id).getBoundingClientRect()).every(r => r.width > 200 && r.top >= 0 &&
		r.bottom <= innerHeight && r.right <= innerWidth) && document.documentElement.scrollWidth <= innerWidth &&
		$("panel").scrollWidth <= $("panel").clientWidth`
	for _, window := range []struct {
		name          string
		width, height int64
	}{{"phone.png", 360, 640}, {"phone-sideways.png", 844, 390}, {"view.png", 1366, 650}} {
		p.do(chromedp.EmulateViewport(window.width, window.height))
		p.until(fmt.Sprintf("innerWidth == %d && %s", window.width, fits))
		p.screenshot(prefix + window.name)
	}
	p.until(`document.documentElement.scrollHeight <= innerHeight`)
}

// checkOtherSite has a page from another origin try to show the picture and to change a control.
func checkOtherSite(p page, url, change string) {
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `<!doctype html><img src="%ssnapshot.jpg" onerror="window.blocked = true"><script>
			fetch("%[1]scontrols", {method: "POST", mode: "no-cors", body: '%s'})
				.finally(() => window.tried = true)</script>`, url, change)
	}))
	defer other.Close()
	p.do(chromedp.Navigate(other.URL))
	p.until(`window.blocked && window.tried`)
}

func awaitFile(t *testing.T, glob string) []byte {
	for giveUp := time.Now().Add(*pageTimeout); time.Now().Before(giveUp); time.Sleep(20 * time.Millisecond) {
		if paths, _ := filepath.Glob(glob); len(paths) > 0 {
			if data, _ := os.ReadFile(paths[0]); len(data) > 0 {
				return data
			}
		}
	}
	t.Fatalf("no file %s", glob)
	return nil
}
