package devices

import (
	"slices"

	"github.com/camctl/camctl/internal/transport/wire"
)

// anyRateLimit is the rate up to which every chip can come close enough to whatever rate is asked for.
const anyRateLimit = 1_500_000

// chip is a kind of USB serial adapter.
type chip struct {
	name string
	// driver is the name of the chip's Linux driver.
	driver string
	// usbIDs identify the chip on systems that do not name the driver.
	usbIDs []string
	// releases, if set, are the bcdDevice values that tell this chip from the driver's others.
	releases []string
	// highRates, if set, are the only rates above anyRateLimit. The driver accepts others without complaint.
	highRates []int
}

var twoAndThreeMillion = []int{2_000_000, 3_000_000}

// chips lists the known chips, with facts from their Linux drivers' source. The first match counts.
//
//nolint:lll // This is a table of data.
var chips = []chip{
	{name: "CH340", driver: "ch341-uart", usbIDs: []string{"1a86:7523", "1a86:7522", "1a86:5523"}, highRates: twoAndThreeMillion},
	{name: "FTDI Hi-Speed", driver: "ftdi_sio", usbIDs: []string{"0403:6011", "0403:6014"}, releases: []string{"0700", "0800", "0900"}},
	{name: "FT232R", driver: "ftdi_sio", releases: []string{"0600"}, highRates: twoAndThreeMillion},
	{name: "FT232B", driver: "ftdi_sio", releases: []string{"0400"}, highRates: twoAndThreeMillion},
	{name: "FT2232D", driver: "ftdi_sio", releases: []string{"0500"}, highRates: twoAndThreeMillion},
	{name: "FT-X", driver: "ftdi_sio", usbIDs: []string{"0403:6015"}, releases: []string{"1000"}, highRates: twoAndThreeMillion},
	{name: "FT232R", usbIDs: []string{"0403:6001"}, highRates: twoAndThreeMillion},
	{name: "FTDI", driver: "ftdi_sio"},
	{name: "CP210x", driver: "cp210x", usbIDs: []string{"10c4:ea60"}},
	{name: "PL2303", driver: "pl2303", usbIDs: []string{"067b:2303"}},
	{name: "CDC-ACM", driver: "cdc_acm"},
}

// chipOf gives the zero chip, which has no name and no limits, for an adapter that is not in the table.
func chipOf(a Adapter) chip {
	for _, c := range chips {
		byDriver := a.driver != "" && a.driver == c.driver && (c.releases == nil || slices.Contains(c.releases, a.release))
		if byDriver || slices.Contains(c.usbIDs, a.USBID) {
			return c
		}
	}
	return chip{}
}

// ChipName names the chip of the adapter behind a port, such as "CH340". It returns "" if the chip is unknown.
func ChipName(port string) string { return chipBehind(port).name }

// CanDoRate is false if the chip behind a port is known to be unable to do a rate that its driver would accept.
// It only looks the chip up for a high rate, so that the usual rates cost no reads of sysfs.
func CanDoRate(port string, baud int) bool {
	return baud <= anyRateLimit || chipBehind(port).canMake(baud)
}

// chipBehind looks up the chip of the adapter that a port's name leads to.
func chipBehind(port string) chip {
	adapters, _ := listAdapters()
	adapter, _ := adapterAt(port, adapters)
	return chipOf(adapter)
}

// canMake reports whether the chip can come close enough to a rate.
func (c chip) canMake(baud int) bool {
	return baud <= anyRateLimit || c.highRates == nil ||
		slices.ContainsFunc(c.highRates, func(actual int) bool { return wire.CloseEnough(actual, baud) })
}
