package adcmsim

// EEPROM is a 24-series memory. One of over 256 bytes takes a two-byte address.
type EEPROM struct {
	Data    []byte
	pointer int
}

// Write sets the address, and stores any bytes that follow it.
func (e *EEPROM) Write(data []byte) {
	addressBytes := 1
	if len(e.Data) > 256 {
		addressBytes = 2
	}
	if len(data) < addressBytes {
		return
	}
	e.pointer = 0
	for _, b := range data[:addressBytes] {
		e.pointer = e.pointer<<8 | int(b)
	}
	for _, b := range data[addressBytes:] {
		e.Data[e.pointer%len(e.Data)] = b
		e.pointer++
	}
}

// Read returns consecutive bytes from the current address, and wraps around at the end.
func (e *EEPROM) Read(data []byte) {
	for i := range data {
		data[i] = e.Data[e.pointer%len(e.Data)]
		e.pointer++
	}
}
