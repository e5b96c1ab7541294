package check

import (
	"fmt"
	"time"
)

// Result is how a step came out.
type Result string

// The results. Fail means that the camera contradicts its datasheet, or that its picture or its link is
// bad. Whatever rests on anything else, such as a guess at timing, is Info.
const (
	Pass Result = "pass"
	Fail Result = "fail"
	Skip Result = "skip"
	Info Result = "info"
)

// Outcome is what a step found.
type Outcome struct {
	Result Result `json:"result"`
	// Detail says what was observed.
	Detail string `json:"detail"`
	// Hint, on a failed row, gives the likely cause and what to try.
	Hint string `json:"hint,omitempty"`
}

// Passf formats a step that passed.
func Passf(format string, args ...any) Outcome { return outcomef(Pass, format, args...) }

// Failf formats a step that failed. Add its likely cause with WithHint.
func Failf(format string, args ...any) Outcome { return outcomef(Fail, format, args...) }

// Skipf formats why a step could not be done.
func Skipf(format string, args ...any) Outcome { return outcomef(Skip, format, args...) }

// Infof formats a fact that is neither good nor bad.
func Infof(format string, args ...any) Outcome { return outcomef(Info, format, args...) }

func outcomef(result Result, format string, args ...any) Outcome {
	return Outcome{Result: result, Detail: fmt.Sprintf(format, args...)}
}

// WithHint returns the outcome with its likely cause and what to try.
func (o Outcome) WithHint(advice string) Outcome {
	o.Hint = advice
	return o
}

// Row is a step's name and outcome.
type Row struct {
	Check string `json:"check"`
	Outcome
	Took time.Duration `json:"-"`
}

// Named returns the names of the rows that have this result.
func Named(rows []Row, result Result) []string {
	var names []string
	for _, row := range rows {
		if row.Result == result {
			names = append(names, row.Check)
		}
	}
	return names
}
