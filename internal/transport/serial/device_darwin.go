package serial

// descriptorDir lists this process's open file descriptors.
const descriptorDir = "/dev/fd"

// tune has nothing to adjust on macOS.
func tune(int) error { return nil }
