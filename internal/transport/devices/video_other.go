//go:build !linux

package devices

const noVideoAdvice = "video capture needs Linux's V4L2; '--video sim' is a simulated picture"

func listVideo(string) []Adapter { return nil }
