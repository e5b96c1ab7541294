package devices

import "path/filepath"

func listAdapters() ([]Adapter, error) {
	paths, err := filepath.Glob("/dev/cu.*")
	return macAdapters(paths), err
}
