package schedule

import "testing"

// Hours that are accepted must be printed in a form that means the same.
func FuzzHours(f *testing.F) {
	f.Add("06:00-20:00")
	f.Add("22:30-24:00")
	f.Fuzz(func(t *testing.T, text string) {
		hours, err := ParseHours(text)
		if err != nil || hours.allDay() {
			return
		}
		if again, err := ParseHours(hours.String()); err != nil || again != hours {
			t.Errorf("%q is %v, which reads as %v: %v", text, hours, again, err)
		}
	})
}
