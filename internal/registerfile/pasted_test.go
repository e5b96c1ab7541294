package registerfile

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/camctl/camctl/pkg/adcm"
)

// heard collects warnings.
func heard(warnings *string) Listener {
	return Listener{func(string) {}, func(message string) { *warnings += message + "\n" }}
}

//nolint:lll // This is a table of data.
func TestMapsAsPeoplePasteThem(t *testing.T) {
	for file, description := range map[string]string{
		"Register,Offset\nAE_TOL,0x2038\nPRST,22h":                               "",
		"```csv\nname,Offset（hex）\nAE_TOL,2038\nPRST,22\n```":                    "",
		"Register,Mnemonic\n0x2038,AE_TOL\n22h,PRST":                             "",
		"Register (hex),Mnemonic\n2038,AE_TOL\n22,PRST":                          "",
		"Register,Mnemonic,Offset\n1,AE_TOL,0x2038\n2,PRST,0x22":                 "",
		"Register,Mnemonic,Offset (hex)\nA b,AE_TOL,2038\nC,PRST,0x22":           "A b",
		"Name;Mnemonic;Addr [HEX]\nA b;AE_TOL;2038\nC;PRST;0022":                 "A b",
		"name,address,Offset\nAE_TOL,0x2038,0x38\nPRST,0x22,0x22":                "",
		"name,address,Address (hex)\nAE_TOL,8248,2038\nPRST,34,22":               "",
		"Mnemonic Offset (hex) Description\nAE_TOL 2038 A b\nPRST 22":            "A b",
		"Name    Address  Description\nAE_TOL 0x2038 A b\nPRST 0x22 C d e":       "A b",
		"Name    Access  Address\nAE_TOL          0x2038\nPRST    -         22h": "",

		"# Map\n\n| **Mnemonic** | Offset | Description |\n|:--|--:|---|\n| `AE_TOL` | 0x2038 | 5\" \\| b |\n| PRST | 22h | |\n\nSee page 3.":             `5" | b`,
		"Mnemonic | Offset\n--- | ---\nAE\\_TOL | 0x2038\nPRST | 0x22":                                                                                    "",
		"Register address map\n\nRegister         Mnemonic  Offset (hex)\n--------  ----\nHow far it goes  AE_TOL    2038\n                 PRST      22": "How far it goes",
	} {
		var warnings string
		m, err := ParseMap([]byte(file), heard(&warnings))
		r, _ := m.Lookup("AE_TOL")
		wrongDescription := description != "" && r.Description != description
		if err != nil || warnings != "" || mapped(m) != "AE_TOL@2038/rw sensor:PRST@22/rw" || wrongDescription {
			t.Errorf("%q: got %s, %q, %v %s", file, mapped(m), r.Description, err, warnings)
		}
	}
}

func TestValuesInFiles(t *testing.T) {
	for file, want := range map[string]string{
		"address,value\n0x36,0b101":                   "0x0036,0x0005",
		"address,value\n0x36,0b1h":                    "0x0036,0x00B1",
		"address,value\n0x36,0x0b1":                   "0x0036,0x00B1",
		"address,value\n0x36,0B10":                    "0B10 is ambiguous",
		"address,value\n0b10,1":                       "0b10 is ambiguous",
		"address,value\n0x36,0b10000000000000000":     "up to 16 bits",
		"address (hex),value (hex)\n0b10,0B10":        "0x0B10,0x0B10",
		"address,value (hex)\n0x36,0b101":             "0x0036,0x0005",
		"address,value (hex)\n0x36,0b11":              "could be binary or hex",
		"address,value,Value (hex)\n0x36,16,10":       "0x0036,0x0010",
		"name,value,offset\nAE_TARGET,1,5":            "is at 0x0005 here",
		"name,Start address,value\nAE_TARGET,0x200,5": "is at 0x0200 here",
		"address,value,Kind\n0x36,1,R":                "0x0036,0x0001,ro",
		"name,value,mask (hex)\nAE_TARGET,1,zz":       `the mask "zz"`,
		"name  value  offset\nAE_TARGET  1  0x2040":   "is at 0x2040 here",
		"|address|value|\n|-|-|\n|2|1|\n0x36  2":      "line 4: this looks like data",

		"name,address,value,basis\nAE_TARGET,0x2040,1,numeric (your map)": "\n,pipeline,0x2040,0x0001,rw,numeric",
	} {
		entries, err := ParseDump([]byte(file), adcm.Map{}, ignore)
		if got := fmt.Sprintf("%s %v", FormatDump(entries), err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", file, got, want)
		}
	}
}

func TestListedMapChangesNothing(t *testing.T) {
	const ownMap = "name,address,access,description\nAE_TOL,0x2036,wo,\"=1+1, \"\"é\"\"\"\nMINE,0,,1/2"
	own, err := ParseMap([]byte(ownMap), ignore)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []adcm.Map{{}, own} {
		var warnings string
		again, err := ParseMap(FormatMap(m.Registers()), heard(&warnings))
		if err != nil || warnings != "" || !reflect.DeepEqual(again.Registers(), m.Registers()) {
			t.Errorf("got %s, %v %s", mapped(again), err, warnings)
		}
	}
	if file := string(FormatMap(own.Registers())); !strings.Contains(file, `,"'=1+1, ""é"""`) ||
		!strings.Contains(file, ",'1/2\n") {
		t.Errorf("a description is not marked as text: %s", file)
	}
}

func TestFilledInAddressDisplacesABorrowedOne(t *testing.T) {
	file := strings.Replace(string(FormatMap(adcm.Map{}.Registers())), "AE_TOL,pipeline,,", "AE_TOL,pipeline,0x2036,", 1)
	m, err := ParseMap([]byte(file), ignore)
	if r, _ := m.Lookup("AE_TARGET"); err != nil || mapped(m) != "AE_TOL@2036/rw" || r.Basis != adcm.Unknown {
		t.Errorf("got %s and %+v, %v", mapped(m), r, err)
	}
}

func TestDelays(t *testing.T) {
	for file, want := range map[string]string{
		"delay\n2,1,30ms\n2,0,\n,,1.5 s":        "30ms 0s 1.5s",
		"Delay (ms)\n2,1,30\n2,1,1s":            "30ms 1s",
		"delay\n2,1,30":                         `line 2: the delay "30" is not a time with a unit`,
		"delay\n2,1,30m":                        "line 2: the delay 30m is not in 0s..60s",
		"delay\n2,1,-1s":                        "not in 0s..60s",
		"delay\n2,,1s":                          "line 2: the value is missing",
		"delay" + strings.Repeat("\n,,60s", 11): "line 12: the delays so far add up to 11m",
	} {
		entries, err := ParseSequence([]byte("address,value,"+file), adcm.Map{}, ignore)
		var got string
		for _, e := range entries {
			got += e.Delay.String() + " "
		}
		got += fmt.Sprint(err)
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", file, got, want)
		}
	}
}

func TestFieldsOfAMask(t *testing.T) {
	for mask, want := range map[adcm.Value]string{0: "[]", 0xFFFF: "[15:0]", 0x80F1: "[15 7:4 0]"} {
		if got := fmt.Sprint(Fields(mask)); got != want {
			t.Errorf("%#x: got %s, want %s", mask, got, want)
		}
	}
}
