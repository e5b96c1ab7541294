package registerfile

import (
	"os"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/pkg/adcm"
)

//nolint:lll // This is a table of data.
func TestWhatIsSaidOfAFile(t *testing.T) {
	// A file with a value column is loaded, and any other is a map. "" means that nothing may be said.
	for file, want := range map[string]string{
		"name,address\nAE_TARGET,2036":                                       "error: line 2: the address 2036 is decimal, which is 0x07F4, but AE_TARGET is listed at 0x2036",
		"name,address\nROWEXPL,13":                                           "hint: write 0x13",
		"name,address,value\nAE_TARGET,2036,1":                               "hint: write 0x2036",
		"name,address\nAE_TARGET,8246\nAE_TOL,8248\nX,54":                    "(3 lines are like this)",
		"Address,Name\n2100,MY_GAIN":                                         "warning: line 2: the address 2100 is read as decimal, which is 0x0834",
		"name,address\nREV,0\nY,8\nX,0x38":                                   "",
		"Address (dec),Name\n2100,MY_GAIN\n2036,AE_TARGET\n0054,X":           "",
		"address (decimal),value (dec)\n54,0x1F\n56,20":                      "",
		"name,address\nA,3":                                                  "hint: correct it; or save it as CSV with the headings: name,address",
		"address,value\n2,1\n2,1":                                            "--sequence; or save it as CSV with the headings: name,address,value",
		"Address Register Name Description\n0x38 SETUP Starts":               `the name could be "Starts" or a word beside it, such as "SETUP"`,
		"Address Short Name Description\n0x38 Mode AE_X picks":               `"Short Name" could be one heading or two`,
		"Address Type Name Description\n0x38 U16 GAIN Aim\n0x3A AE AE_X Aim": `warning: ignoring the unknown columns ["Type"]`,
		"Address Name Mnemonic Description\n0x38 Mode AE_X Aim":              `notice: ignoring the columns ["Name"]`,
		"Address Name Mnemonic Description\n0x38 Top AGC gain TOP":           `such as "TOP"`,
		"Address Pin Name Description\n0x38 SETUP How it runs":               `such as "SETUP"`,
		"Address  Pin Name  Description\n0x38     SETUP     AGC on":          `such as "SETUP"`,
		"Address Default Name Description\n0x38 SETUP How it runs":           `such as "SETUP"`,
		"Address Default Name Access\n0x36 0 A RW\n0x38 Setup RW":            `such as "Setup"`,
		"Address Default Name Description\n0x38 0x04 Setup How":              `notice: ignoring the columns ["Default"]`,
		"Address Block Name Description\n0x38 Exposure AE_X Aim":             `notice: ignoring the columns ["Block"]`,
		"Address Register Name Description\n0x38 SETUP How it runs":          "error: line 2: only spaces divide its cells",
		"Address  Register Name  Owner\n0x38     A_VERY_LONG_NAME  Ann":      `such as "A_VERY_LONG_NAME"`,
		"Address Name Mnemonic Description\n0x38 Run mode MODE Picks one":    `the name could be "mode" or a word beside it`,
		"Address Short Name Description\n0x38 MODE Picks one":                `such as "MODE"`,
		"Address Register Name Description\n0x38  SETUP  How it runs":        `such as "SETUP"`,
		"Address Name Mnemonic Description\n0x38  Run  MODE Picks one":       `notice: ignoring the columns ["Name"]`,
		"address value bit mask\n0x36 1 3":                                   `"bit mask" could be one heading or two`,
		"Address Register Name\n0x38 SETUP":                                  "",
		"Register Name Description\n0x38 SETUP How it runs":                  "",
		"Address Bit Name Description\n0x38 5:4 MODE Picks one":              "",
		"Name Mnemonic Offset Description\nMode MODE 0x38 Picks one":         `notice: ignoring the columns ["Name"]`,
		"address,value\n2,1\n# Delay 300 msec\n4,1":                          `line 3: "# Delay 300 msec" is only a comment, so nothing waits there; use a delay column, as in the headings address,value,delay and the row ,,300ms`,
		"address,value\n2,1\n# msleep(20)\n4,1":                              "warning: line 3",
		"address,value,delay\n2,1,1ms\n# Wait for 2 seconds\n4,1":            "the row ,,2s",
		"address,value,delay\n2,1\n# Wait 300 ms for the PLL\n,,0.3s":        "",
		"address,value\n2,1\n# The frame delay is in bank 2\n4,1":            "",
		"name,address\nAE_TOL,2038\nX,2040":                                  "warning: line 2: the address 2038 is read as decimal",
		"name,address\nX,3Eh\nAE_TOL,40":                                     "warning: line 3: the address 40 is read as decimal, which is 0x0028; write 0x40 for hex",
		"address,value\n2036,1":                                              "warning: line 2: the address 2036",
		"address,value\n0x36,0x1F\n0x38,20":                                  "warning: line 3: the value 20",
		"address,value\n0x36,352\n0x38,20":                                   "",
		"address,value,mask\n0x36,5,0xF0":                                    "warning: line 2: 0x0005 has bits outside the mask 0x00F0, so only 0x0000 is written; to put 5 in those bits, write 0x0050",
		"address,value,mask\n0x36,5,0":                                       "error: line 2: the mask 0",
		"address,value,mask,access\n0x36,5,0xF,wo":                           "error: line 2: 0x0036 is write-only",
		"address,value,delay\n0x36,5,30ms":                                   "",
		"address,value,delay\n0x36,5,":                                       "",
		"name,address,mask\nX,0x36,0xF":                                      "",
		"name,address,mask\nX,0x36,0x9":                                      "error: line 2: a mask in a map",
		"name,address,Shift\nX,0x36,4":                                       `error: the column "Shift" could change what is written`,
		"name,address,Block\nX,0x36,4":                                       `error: the column "Block" could change what is written`,
		"name,address,Block\nX,0x36,Exposure":                                `notice: ignoring the columns ["Block"]`,
		"address,value,Enabled\n0x36,1,no":                                   `error: the column "Enabled"`,
		"name,address,Owner\nX,0x36,Ann":                                     `warning: ignoring the unknown columns ["Owner"]`,
		"name,address,Kind\nX,2,R\nY,4,RW\nZ,6,RX":                           "error: line 4: the access is",
		"name,address,bits\nX,2,5:4\nY,,4":                                   "error: line 3: duplicate 0x0002[4], already on line 2",
		"name,address,bits\nX,,5:4":                                          "error: line 2: the address is missing",
		"name,address,bits\nX,2,16\nY,4,16":                                  `notice: ignoring the columns ["bits"]`,
		"address,bits,value\n2,5:4,4":                                        "error: line 2: 0x0002 takes 0..3",
		"name\taddress\tdescription\nX\t2\ta\nMY_TOL":                        "error: line 3: the address is missing",
		"name\taddress\tdescription\nX\t2\t\"1\" is on\nY\t4\t5\" lens":      "",
		"name,address,Notes\nX,0x36,caf\xe9":                                 `notice: ignoring the columns ["Notes"]`,
		"name,address,description\nX,0x36,caf\xe9":                           "notice: it is not UTF-8",
		"name,address,value\nAE_TARGT,0x2036,1":                              "notice: line 2: the map has no AE_TARGT",
		"Manual\nReg Name;Notes;Register offset\nX;a;0x36":                   `notice: ignoring the columns ["Notes"]`,
		"name,Location (hex)\nX,36":                                          "",
		"AE_TOL;0x36":                                                        "in their order; or save it as CSV",
	} {
		var said string
		tell := Listener{func(m string) { said += "notice: " + m + "\n" }, func(m string) { said += "warning: " + m + "\n" }}
		var err error
		if strings.Contains(file, "value") {
			_, err = ParseDump([]byte(file), adcm.Map{}, tell)
		} else {
			_, err = ParseMap([]byte(file), tell)
		}
		if err != nil {
			said += "error: " + err.Error() + "\nhint: " + hint.Of(err)
		}
		if err != nil && strings.HasPrefix(want, "notice") {
			t.Errorf("%q: refused with %v", file, err)
		}
		if !strings.Contains(said, want) || want == "" && said != "" || strings.Count(said, "as decimal") > 1 {
			t.Errorf("%q: said %q, want %q", file, said, want)
		}
	}
}

func TestDumpAsAMapVouchesOnlyForWhatWasEdited(t *testing.T) {
	dump, _ := os.ReadFile("testdata/dump-version1.csv")
	if m, err := ParseMap(dump, ignore); err != nil || mapped(m) != "" {
		t.Errorf("got %s, %v", mapped(m), err)
	}
	const file = "name,address,access,basis\nAE_TARGET,0x2038,,borrowed\nGAIN_MAX,0x202C,ro,Borrowed\nGAIN_MIN,0x2028,,"
	m, err := ParseMap([]byte(file), ignore)
	if r, _ := m.Lookup("GAIN_MAX"); err != nil || mapped(m) != "AE_TARGET@2038/rw GAIN_MIN@2028/rw" ||
		r.Basis != adcm.Borrowed || r.Access != adcm.ReadOnly {
		t.Errorf("got %s and %+v, %v", mapped(m), r, err)
	}
}
