package memory

import "golang.org/x/sys/unix"

func limits() []Limit {
	installed, _ := unix.SysctlUint64("hw.memsize")
	return []Limit{{float64(installed), "this machine"}}
}
