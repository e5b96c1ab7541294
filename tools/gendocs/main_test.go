package main

import (
	"os"
	"strings"
	"testing"
)

func TestReferenceIsCurrent(t *testing.T) {
	committed, err := os.ReadFile("../../docs/reference/commands.md")
	if err != nil || strings.ReplaceAll(string(committed), "\r\n", "\n") != reference() {
		t.Errorf("docs/reference/commands.md is stale (%v): run 'make docs'", err)
	}
}

func TestManPagesCoverTheCommands(t *testing.T) {
	pages := manPages()
	for page, command := range map[string]string{
		"camctl": "camctl help exit-codes", "camctl-ucam": "camctl ucam snap", "camctl-visca": "zoom direct POS",
		"camctl-adcm": "camctl adcm load FILE", "camctl-sim": "camctl sim visca",
	} {
		if !strings.Contains(pages[page], command) {
			t.Errorf("%s does not have %q", page, command)
		}
	}
}
