package session

import "os"

// sharedMode lets anyone write to the shared copy. That is safe because a state is only ever a hint.
const sharedMode = 0o666

// share creates the shared copy if there is none, and starts using it. The next Save fills it in.
func (s *Store[State]) share() {
	s.useShared = true
	if file, err := os.OpenFile(s.sharedPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, sharedMode); err == nil {
		// The umask may have taken permissions away.
		_ = file.Chmod(sharedMode)
		_ = file.Close()
	}
}

// openShared opens the shared copy, or returns nil if it is not in use. It accepts only a plain file that
// everyone may write to, so that a link planted in the shared directory cannot make us overwrite another file.
func (s *Store[State]) openShared() *os.File {
	if !s.useShared {
		return nil
	}
	named, err := os.Lstat(s.sharedPath)
	if err != nil || named.Mode() != sharedMode {
		return nil
	}
	file, err := os.OpenFile(s.sharedPath, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	// The name may have been given to another file since it was checked.
	if opened, err := file.Stat(); err != nil || !os.SameFile(named, opened) {
		_ = file.Close()
		return nil
	}
	return file
}
