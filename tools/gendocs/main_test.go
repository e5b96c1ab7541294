package main

import (
	"os"
	"strings"
	"testing"
	"unicode/utf8"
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
		"camctl": "camctl help environment", "camctl-ucam": "camctl ucam snap", "camctl-visca": "zoom direct POS",
		"camctl-adcm": "camctl adcm load FILE", "camctl-sim": "camctl sim visca",
	} {
		if !strings.Contains(pages[page], command) {
			t.Errorf("%s does not have %q", page, command)
		}
	}
}

func TestTheMainManPageHasTheUsualSections(t *testing.T) {
	page := manPages()["camctl"]
	for title, want := range map[string]string{
		"SYNOPSIS": "camctl COMMAND", "OPTIONS": "--json", "EXIT STATUS": "The camera did not answer",
	} {
		_, section, _ := strings.Cut(page, "\n# "+title+"\n")
		if section, _, _ = strings.Cut(section, "\n# "); !strings.Contains(section, want) {
			t.Errorf("%s does not have %q", title, want)
		}
	}
}

// Man wraps prose by itself, but only indents the lines of a code block.
func TestManPagesFitEightyColumns(t *testing.T) {
	const indent = 7
	for name, page := range manPages() {
		inBlock := false
		for line := range strings.SplitSeq(page, "\n") {
			if strings.HasPrefix(line, "```") {
				inBlock = !inBlock
			} else if inBlock && indent+utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s: %s", name, line)
			}
		}
	}
}
