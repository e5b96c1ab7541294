package cmdline

import (
	"runtime"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
)

var (
	plainWord        = lazy.Regexp(`^[\w@+=:,./-]+$`)
	plainWindowsWord = lazy.Regexp(`^[\w@+=:./\\-]+$`)
)

// quote writes a word so that the usual shell of the operating system goos takes it as one word, unchanged.
func quote(goos, word string) string {
	switch {
	case goos == "windows" && !plainWindowsWord().MatchString(word):
		return `"` + strings.ReplaceAll(word, `"`, `""`) + `"`
	case goos == "windows", plainWord().MatchString(word):
		return word
	case strings.ContainsFunc(word, func(r rune) bool { return r < ' ' }):
		// Bash's $'...' form keeps a control character visible, and the command on one line.
		escapes := strings.NewReplacer(`\`, `\\`, "'", `\'`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\x1b", `\033`)
		return "$'" + escapes.Replace(word) + "'"
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// ShellLine writes a command so that it can be pasted into a shell. Only args are quoted.
func ShellLine(program string, args ...string) string {
	for _, arg := range args {
		program += " " + quote(runtime.GOOS, arg)
	}
	return program
}
