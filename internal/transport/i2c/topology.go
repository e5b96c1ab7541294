package i2c

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

// This file reads from sysfs how the buses are connected.

// Node is a bus's directory in sysfs, with no links in its path. A mux's channel lies inside its parent bus's.
type Node string

// Nodes lists the buses in the sysfs under root, each parent before its channels.
func Nodes(root string) []Node {
	var nodes []Node
	links, _ := filepath.Glob(filepath.Join(root, "sys/bus/i2c/devices/i2c-*"))
	for _, link := range links {
		// Chips that ACPI describes are here too, with names such as i2c-10EC5640:00.
		if dir, err := filepath.EvalSymlinks(link); err == nil && isBusName(filepath.Base(link)) {
			nodes = append(nodes, Node(dir))
		}
	}
	slices.Sort(nodes)
	return nodes
}

// nodeOf finds a bus such as "i2c-1" in the sysfs under root. If it is not there, the Node has no attributes.
func nodeOf(root, bus string) Node {
	link := filepath.Join(root, "sys/bus/i2c/devices", bus)
	dir, _ := filepath.EvalSymlinks(link)
	return Node(cmp.Or(dir, link))
}

func isBusName(name string) bool {
	number, hasPrefix := strings.CutPrefix(name, "i2c-")
	_, err := strconv.ParseUint(number, 10, 20)
	return hasPrefix && err == nil
}

// Path is the bus's device node.
func (n Node) Path() string { return "/dev/" + n.bus() }

// Name is the kernel's name for the bus. A channel's name says nothing about the adapter.
func (n Node) Name() string { return sysfile.Attribute(string(n), "name") }

func (n Node) bus() string { return filepath.Base(string(n)) }

// lineage lists the bus and then each one that it is a channel of, ending with the real adapter's.
func (n Node) lineage() []Node {
	nodes := []Node{n}
	for dir := filepath.Dir(string(n)); isBusName(filepath.Base(dir)); dir = filepath.Dir(dir) {
		nodes = append(nodes, Node(dir))
	}
	return nodes
}

// Adapter is the bus of the hardware that makes the transfers. It is n itself unless n is a mux's channel.
func (n Node) Adapter() Node {
	nodes := n.lineage()
	return nodes[len(nodes)-1]
}

// Route names the muxes and channels between the adapter and the bus. It holds no bus numbers, as those can change
// when a bridge is replugged.
func (n Node) Route() string {
	var route string
	nodes := n.lineage()
	for _, channel := range nodes[:len(nodes)-1] {
		// A mux is named like 1-0070, and its channel like "i2c-1-mux (chan_id 2)".
		_, address, _ := strings.Cut(channel.mux(), "-")
		_, id, _ := strings.Cut(channel.Name(), " ")
		route = "/" + address + id + route
	}
	return route
}

// mux is the kernel's name for the mux that the bus is a channel of, or "".
func (n Node) mux() string { return sysfile.LinkedName(filepath.Join(string(n), "mux_device")) }

// channels lists the channels of the muxes on the bus.
func (n Node) channels() []Node {
	var nodes []Node
	entries, _ := os.ReadDir(string(n))
	for _, entry := range entries {
		if isBusName(entry.Name()) {
			nodes = append(nodes, Node(filepath.Join(string(n), entry.Name())))
		}
	}
	return nodes
}

// descendants lists the bus's channels, their channels and so on, each parent first. Every run locks them in this
// order, so that no two runs can wait for each other.
func (n Node) descendants() []Node {
	var nodes []Node
	for _, channel := range n.channels() {
		nodes = append(nodes, channel)
		nodes = append(nodes, channel.descendants()...)
	}
	return nodes
}

// describe reads what sysfs, under root, says about a bus such as "i2c-1".
func describe(root, bus string) Info {
	node := nodeOf(root, bus)
	info := Info{
		Name:  cmp.Or(node.Name(), sysfile.Attribute(filepath.Join(root, "sys/class/i2c-dev", bus), "name")),
		Clock: node.clock(),
	}
	info.Adapter = cmp.Or(node.Adapter().Name(), info.Name)
	connectors, _ := filepath.Glob(filepath.Join(root, "sys/class/drm/*/ddc"))
	info.Display = slices.ContainsFunc(connectors, func(link string) bool {
		return slices.Contains(node.lineage(), nodeOf(root, sysfile.LinkedName(link)))
	})
	return info
}

// clock is the bus's clock rate in Hz, or 0 if that is not known. A channel runs at its adapter's rate.
func (n Node) clock() int {
	switch adapter := n.Adapter(); {
	case strings.HasPrefix(adapter.Name(), "MCP2221"):
		// The driver always sets this rate.
		return 400_000
	case strings.HasPrefix(adapter.Name(), "FT260"):
		kHz, _ := strconv.ParseUint(sysfile.Attribute(filepath.Dir(string(adapter)), "clock"), 10, 16)
		return int(kHz) * 1000
	}
	for _, node := range n.lineage() {
		for _, dir := range []string{string(node), filepath.Dir(string(node))} {
			if cell, _ := os.ReadFile(filepath.Join(dir, "of_node/clock-frequency")); len(cell) == 4 {
				return int(binary.BigEndian.Uint32(cell))
			}
		}
	}
	return 0
}

// muxWarnings has a warning for each mux that may leave a channel connected to the bus. The muxes on the way to the
// bus do not count, because the kernel switches them for every transfer.
func (n Node) muxWarnings() []string {
	const disconnects = "-2"
	var seen, warnings []string
	for _, node := range n.lineage() {
		for _, channel := range node.channels() {
			mux := channel.mux()
			state := sysfile.Attribute(filepath.Join(string(channel), "mux_device"), "idle_state")
			if !slices.Contains(seen, mux) && state != "" && state != disconnects {
				seen = append(seen, mux)
				warnings = append(warnings, fmt.Sprintf("the mux %[1]s stays connected when idle, "+
					"so transfers on %[2]s can also reach a chip behind it; "+
					"to disconnect it, write -2 to /sys/bus/i2c/devices/%[1]s/idle_state", mux, n.Path()))
			}
		}
		seen = append(seen, node.mux())
	}
	return warnings
}

// watch returns a function that reports whether the bus or one of its channels has been removed since this call. The
// channels count because the kernel removes them first, and goes no further while one is open.
func (n Node) watch() (gone func() bool) {
	before := map[Node]os.FileInfo{}
	for _, node := range append(n.descendants(), n) {
		if info, err := os.Stat(string(node)); err == nil {
			before[node] = info
		}
	}
	return func() bool {
		for node, was := range before {
			if now, err := os.Stat(string(node)); err != nil || !os.SameFile(was, now) {
				return true
			}
		}
		return false
	}
}
