package release

import (
	"bufio"
	"encoding/json"
	"io"
	"mime"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/cli"
)

// timeout bounds each wait for a command that runs in real time.
const timeout = time.Minute

// start runs a command until the test ends, and returns the first line that it prints.
func start(t *testing.T, line string) string {
	t.Helper()
	results, stdout := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		system := cli.System{Stdout: stdout, Stderr: t.Output(), Getenv: environment{}.get}
		cli.Run(t.Context(), strings.Fields(line), system)
		_ = stdout.Close()
	}()
	t.Cleanup(func() { <-done })
	defer func() { _ = results.Close() }()
	defer time.AfterFunc(timeout, func() { _ = stdout.Close() }).Stop()
	first, err := bufio.NewReader(results).ReadString('\n')
	if err != nil {
		t.Fatalf("%s printed no result: %v", line, err)
	}
	return first
}

// Each subject is "METHOD PATH [BODY]". Its words are the status, the media type and any JSON keys.
func TestPageRoutesRemain(t *testing.T) {
	t.Run("ucam", func(t *testing.T) {
		pinRoutes(t, "routes.txt", "ucam view --port sim --baud 921600 --size 160x128 --settle 0s")
	})
	t.Run("visca", func(t *testing.T) {
		pinRoutes(t, "routes-visca.txt", "visca view --port sim --size 1280x720")
	})
}

func pinRoutes(t *testing.T, name, command string) {
	t.Helper()
	var page map[string]any
	ready := start(t, command+" --listen 127.0.0.1:0 --json -q")
	err := json.Unmarshal([]byte(ready), &page)
	url, _ := page["url"].(string)
	if err != nil || url == "" {
		t.Fatalf("no url in %s", ready)
	}
	pin(t, name, func(request string) []string { return ask(t, strings.TrimSuffix(url, "/"), request) })
}

func ask(t *testing.T, origin, line string) []string {
	t.Helper()
	method, rest, _ := strings.Cut(line, " ")
	path, body, _ := strings.Cut(rest, " ")
	request, err := http.NewRequestWithContext(t.Context(), method, origin+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := (&http.Client{Timeout: timeout}).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	media, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type"))
	words := []string{strings.Fields(response.Status)[0], media}
	if media != "application/json" {
		return words
	}
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	var sent, status map[string]any
	_ = json.Unmarshal([]byte(body), &sent)
	_ = json.Unmarshal(answer, &status)
	for control, value := range sent {
		// A button has no value in the status. The baseline's keys say which controls must have one.
		if shown, hasValue := status[control]; hasValue && shown != value {
			t.Errorf("%s left %s at %v", line, control, shown)
		}
	}
	return append(words, jsonKeys(t, string(answer))...)
}
