package textfile

import "testing"

func TestDecode(t *testing.T) {
	for name, file := range map[string]string{
		"UTF-8":             "ab\né\n",
		"UTF-8 BOM, CRLF":   "\xef\xbb\xbfab\r\né\r\n",
		"Windows-1252, CR":  "ab\r\xe9\r\x1a",
		"UTF-16 LE":         "\xff\xfea\x00b\x00\n\x00\xe9\x00\n\x00",
		"UTF-16 BE":         "\xfe\xff\x00a\x00b\x00\n\x00\xe9\x00\n",
		"UTF-16 LE, no BOM": "a\x00b\x00\n\x00\xe9\x00\n\x00",
		"UTF-16 BE, no BOM": "\x00a\x00b\x00\n\x00\xe9\x00\n",
		"UTF-32":            "\xff\xfe\x00\x00a\x00\x00\x00b\x00\x00\x00\n\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Decode([]byte(file)); err != nil || got != "ab\né\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	for _, file := range []string{"PK\x03\x04 a workbook", "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"} {
		if _, err := Decode([]byte(file)); err == nil {
			t.Errorf("took %q for text", file)
		}
	}
}
