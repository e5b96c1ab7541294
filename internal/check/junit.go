package check

import (
	"encoding/xml"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/hint"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	Time    string     `xml:"time,attr"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

// junitNote says the same twice, because some CI servers show its message, and others only its text.
type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func newJunitNote(message, advice string) *junitNote {
	note := &junitNote{Message: message, Text: message}
	if advice != "" {
		note.Text += "\nhint: " + advice
	}
	return note
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

// JUnit writes the rows as one test suite, in which Info rows appear as passed tests. If an error ended the check, it
// is one more case, so that a check cut short never reads as a success.
func JUnit(name string, rows []Row, ended error) ([]byte, error) {
	suite := junitSuite{Name: name, Failures: len(Named(rows, Fail)), Skipped: len(Named(rows, Skip))}
	var total time.Duration
	for _, row := range rows {
		c := junitCase{Name: row.Check, Class: name, Time: seconds(row.Took)}
		switch row.Result {
		case Fail:
			c.Failure = newJunitNote(row.Detail, row.Hint)
		case Skip:
			c.Skipped = newJunitNote(row.Detail, "")
		case Pass, Info:
			c.Output = row.Detail
		}
		suite.Cases = append(suite.Cases, c)
		total += row.Took
	}
	if ended != nil {
		suite.Errors = 1
		note := newJunitNote(ended.Error(), hint.Of(ended))
		suite.Cases = append(suite.Cases, junitCase{Name: "finished", Class: name, Time: seconds(0), Error: note})
	}
	suite.Tests, suite.Time = len(suite.Cases), seconds(total)
	body, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	return fmt.Appendf(nil, "%s%s\n", xml.Header, body), err
}
