package registerfile

import (
	"slices"
	"strings"
)

// KeepsAll reports whether a map or a dump can be replaced with nothing lost. The replacement must be of the same
// kind and give the same map, and the old file must have no comments and no columns that are ignored.
func KeepsAll(old, replacement []byte) bool {
	oldMap, oldErr := ParseMap(old, silent)
	newMap, newErr := ParseMap(replacement, silent)
	if oldErr != nil || newErr != nil || !slices.Equal(oldMap.Registers(), newMap.Registers()) {
		return false
	}
	oldTable, _ := readTable(old, addressRole)
	newTable, _ := readTable(replacement, addressRole)
	oldColumns := assignRoles(oldTable)
	isValue := func(c column) bool { return c.role == valueRole }
	isIgnored := func(c column) bool { return c.role == "" || c.role == remarkRole || c.role == delayRole }
	isComment := func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "#") }
	return slices.ContainsFunc(oldColumns, isValue) == slices.ContainsFunc(assignRoles(newTable), isValue) &&
		!slices.ContainsFunc(oldColumns, isIgnored) && !slices.ContainsFunc(oldTable.Lines, isComment)
}
