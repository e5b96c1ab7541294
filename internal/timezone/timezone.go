// Package timezone makes the local time follow TZ as it does for date(1). By itself, Go falls back to UTC in silence if
// the host has no zone files, or if TZ is a POSIX rule such as JST-9. Start reading at Apply in timezone.go.
package timezone

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // Many containers have no zone files. The host's own come first.

	"github.com/camctl/camctl/internal/lazy"
)

// Apply sets time.Local from TZ, or says why TZ cannot be used. The first call must come before any other use of the
// time. Later calls only return the same error.
var Apply = sync.OnceValue(func() error {
	tz := strings.TrimPrefix(os.Getenv("TZ"), ":")
	// Go names the local zone UTC if it could not load TZ. A host that has no /etc/localtime does use UTC.
	if tz == "" || strings.EqualFold(tz, "UTC") || tz == "/etc/localtime" || time.Local.String() != "UTC" {
		return nil
	}
	zone, ok := fromRule(tz)
	if !ok {
		return fmt.Errorf("TZ=%s is neither a zone such as Asia/Tokyo nor a rule such as JST-9, so times are in UTC", tz)
	}
	time.Local = zone
	return nil
})

// ruleStart matches a POSIX rule up to its offset. Go's parser alone would take a mistyped Etc/GMT+15 for a rule.
var ruleStart = lazy.Regexp(`^([A-Za-z]{3,}|<[A-Za-z0-9+-]{3,}>)[+-]?\d`)

// fromRule returns the zone that a POSIX rule describes. Go reads such a rule only as the footer of a zone file
// (RFC 8536), so this makes a file that has no transitions. Its one time type, which has no name, applies only if Go
// rejects the footer.
func fromRule(rule string) (zone *time.Location, ok bool) {
	header := append([]byte("TZif2"), make([]byte, 15)...)
	// These count the UT flags, standard flags, leap seconds, transitions, time types and bytes of names.
	for _, count := range []uint32{0, 0, 0, 0, 1, 1} {
		header = binary.BigEndian.AppendUint32(header, count)
	}
	data := make([]byte, 6+1) // These are the time type and its empty name.
	zone, err := time.LoadLocationFromTZData(rule, slices.Concat(header, data, header, data, []byte("\n"+rule+"\n")))
	if err != nil || !ruleStart().MatchString(rule) {
		return nil, false
	}
	name, _ := time.Now().In(zone).Zone()
	return zone, name != ""
}
