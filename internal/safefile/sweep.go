package safefile

// Sweep removes the temporary files that a power cut or a kill has left beside path, unless that was done lately.
// Every write does this, so it is needed only for a directory that is no longer written to.
func Sweep(path string) { sweeperOf(path)() }
