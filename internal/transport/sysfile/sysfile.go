// Package sysfile wraps the system calls on device files, and the reads of sysfs and /proc, that several transport
// packages need. Start reading at descriptor_unix.go.
package sysfile

import (
	"os"
	"path/filepath"
	"strings"
)

// Attribute reads a small text file in dir, without its surrounding space. It returns "" if the file cannot be read.
func Attribute(dir, name string) string {
	text, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(string(text))
}

// LinkedName is the last element of a symbolic link's target, or "" if there is no such link.
func LinkedName(link string) string {
	target, err := os.Readlink(link)
	if err != nil {
		return ""
	}
	return filepath.Base(target)
}

// USBParent returns the sysfs directory of the USB device that device is part of, if any.
func USBParent(device string) string {
	dir, err := filepath.EvalSymlinks(device)
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if Attribute(dir, "idVendor") != "" {
			return dir
		}
	}
	return ""
}
