package registerfile

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/camctl/camctl/pkg/adcm"
)

var ignore = Listener{func(string) {}, func(string) {}}

func mapped(m adcm.Map) string {
	var all []string
	for _, r := range m.Registers() {
		if r.Basis == adcm.Mapped {
			all = append(all, fmt.Sprintf("%v@%X/%v", r, r.Address, r.Access))
		}
	}
	return strings.Join(all, " ")
}

//nolint:lll // This is a table of data.
func TestMapsAsPeopleSaveThem(t *testing.T) {
	for _, file := range []string{
		"name,address\nAE_TOL,0x36\nPRST,0x22\n",
		"Registers, from the manual\r\n\r\n ADDRESS ; Name ; Page\r\n;;\r\n0036H; ae_tol ;12\r\n# 5\" lens\r\n34;sensor:prst\r\n",
		"sep=\t\n\tname\tspace\taddress\n\tAE_TOL\t\t'0X36\n\tname\tspace\taddress\n\tPRST\tSensor\t22h",
		"\xef\xbb\xbf\"Mnemonic\",\"Addr\",\"Access\",\"Description\"\n\"AE_TOL\",\"54\",R/W,\"two\nlines\"\nPRST,0x22,,wide, or narrow",
	} {
		if m, err := ParseMap([]byte(file), ignore); err != nil || mapped(m) != "AE_TOL@36/rw sensor:PRST@22/rw" {
			t.Errorf("%q: got %s, %v", file, mapped(m), err)
		}
	}
}

func TestMapErrorsNameTheLine(t *testing.T) {
	for file, want := range map[string]string{
		"":                              "no header line",
		"name,address\n":                "no registers",
		"title\nname,address\n\nA,0036": "line 4: the address 0036 is ambiguous",
		"name,address\nA,3E":            "line 2: the address 3E is ambiguous",
		"name,address\nA,54.0":          `line 2: the address "54.0" is not a number`,
		"name,address\nA,8,246":         `line 2: "246" is beyond the last column`,
		"name,address\nA,0x37":          "line 2: pipeline addresses are even",
		"name,address\nA,":              "line 2: the address is missing",
		"Register,Mnemonic,Place\nTolerance,AE_TOL,2":        "line 2: the address is missing, as on every line",
		"name address" + strings.Repeat(" x", 200) + "\nA 2": "no header line",
		"name,address\n,2":                                "line 2: the name is missing",
		"name,address\n=SUM(A1),2":                        "line 2: a name is",
		"name,address\n0x10,2":                            "line 2: a name starts with a letter",
		"name,address\nA,2\na,4":                          "line 3: duplicate A, already on line 2",
		"name,address\nA,2\nB,2":                          "line 3: duplicate 0x0002",
		"name,address,space\nA,2,isp":                     "line 2: the space is",
		"name,address,access\nA,2,x":                      "line 2: the access is",
		"name,address,addr\nA,2,4":                        "line 2: two address columns disagree",
		"AE_TOL,0x36\nname,address\nB,2":                  "line 1: this looks like data",
		"name,address,x\nA,2,\"open\nB,4,":                "line 2: a quote is out of place",
		"name,address\nQTABLE_SELECT,2\nQ_TABLE_SELECT,4": "line 3: duplicate Q_TABLE_SELECT",
		strings.Repeat("x", 1<<20+1):                      "larger than 1 MB",
	} {
		if _, err := ParseMap([]byte(file), ignore); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", file, err, want)
		}
	}
}

func TestDumpRows(t *testing.T) {
	for row, want := range map[string]string{
		"AE_TARGET,,0x40":       "AE_TARGET,pipeline,0x2036,0x0040,rw,borrowed",
		"AE_TARGET,0x2036,64":   "AE_TARGET,pipeline,0x2036,0x0040,rw,borrowed",
		",2036h,40h":            ",pipeline,0x2036,0x0040,rw,numeric",
		"AE_TOL,0x2038,1":       "AE_TOL,pipeline,0x2038,0x0001,rw,numeric",
		"sensor:MINE,0x30,1":    "MINE,sensor,0x30,0x01,rw,numeric",
		"AE_TARGET,0x2038,1":    "line 2: AE_TARGET is at 0x2038 here, but at 0x2036 in the map",
		"AE_TOL,,1":             "line 2: no address is known for AE_TOL",
		"AE_TYPO,,1":            `line 2: unknown register "AE_TYPO"`,
		",,1":                   "line 2: it has neither",
		"REV,,":                 "line 2: the value is missing",
		"REV,,0040":             "line 2: the value 0040 is ambiguous",
		"AE_TARGET,,1\n,8246,2": "line 3: duplicate 0x2036",
	} {
		entries, err := ParseDump([]byte("name,address,value\n"+row), adcm.Map{}, ignore)
		if got := fmt.Sprintf("%s %v", FormatDump(entries), err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", row, got, want)
		}
	}
}

// Users keep these files, so they must open whole in every release.
func TestVersion1StillOpens(t *testing.T) {
	dump, _ := os.ReadFile("testdata/dump-version1.csv")
	if entries, err := ParseDump(dump, adcm.Map{}, ignore); err != nil || len(entries) != 78 ||
		!bytes.Equal(FormatDump(entries), dump) {
		t.Errorf("got %d entries, %v", len(entries), err)
	}
	file, _ := os.ReadFile("testdata/map-version1.csv")
	if m, err := ParseMap(file, ignore); err != nil ||
		mapped(m) != "AE_TOL@2038/rw MY_COUNTER@140/ro STATUS@2/w1c sensor:PRST@22/rw" {
		t.Errorf("got %s, %v", mapped(m), err)
	}
}

// FuzzCSV requires that whatever is accepted can go on the wire, and survives being dumped and read again.
func FuzzCSV(f *testing.F) {
	f.Add([]byte("title\nName;Address;Value;Space;Access\nAE_TOL;36h;1;;ro\nsensor:X;0x22;2;sensor;\n"))
	f.Add([]byte("address,value,name,description\n\"0x36\",1,,\"a\nb\"\n,2,REV,x,y"))
	f.Add([]byte("Mnemonic  Offset (hex)  Value\nAE_TOL    2038          0b101\n"))
	f.Add([]byte("| Register | Value |\n|---|---|\n| `0x36` | 1 |\n"))
	f.Fuzz(func(t *testing.T, file []byte) {
		m, _ := ParseMap(file, ignore)
		for _, r := range m.Registers() {
			if found, err := m.Lookup(r.String()); r.Basis == adcm.Mapped && (found != r || r.Check() != nil) {
				t.Errorf("mapped %+v, and found %+v, %v", r, found, err)
			}
		}
		entries, err := ParseDump(file, adcm.Map{}, ignore)
		if err != nil {
			return
		}
		dump := FormatDump(entries)
		if again, err := ParseDump(dump, adcm.Map{}, ignore); err != nil || !bytes.Equal(FormatDump(again), dump) {
			t.Errorf("%s became %s: %v", dump, FormatDump(again), err)
		}
	})
}
