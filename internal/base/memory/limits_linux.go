package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

func limits() (found []Limit) {
	var system syscall.Sysinfo_t
	swap := 0.0
	if syscall.Sysinfo(&system) == nil {
		swap = float64(system.Totalswap) * float64(system.Unit)
		found = append(found, Limit{float64(system.Totalram)*float64(system.Unit) + swap, "this machine"})
	}
	var data, addresses syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &data) == nil {
		found = append(found, Limit{float64(data.Cur), "ulimit -d"})
	}
	if syscall.Getrlimit(syscall.RLIMIT_AS, &addresses) == nil && addresses.Cur < math.MaxInt64 {
		found = append(found, Limit{float64(addresses.Cur) - reservedAddresses(), "ulimit -v"})
	}
	return append(found, Limit{groupLimit(os.DirFS("/")) + swap, "the container"})
}

// reservedAddresses is what the runtime has set aside without using it, which counts against a limit on addresses.
func reservedAddresses() float64 {
	sizes, _ := os.ReadFile("/proc/self/statm")
	first, _, _ := strings.Cut(string(sizes), " ")
	pages, _ := strconv.ParseFloat(first, 64)
	return max(0, pages*float64(os.Getpagesize())-inUse())
}

// groupLimit returns the lowest limit of the process's control group and of those above it, in either version.
func groupLimit(root fs.FS) float64 {
	lowest := math.Inf(1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, name := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") {
			mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for folder := path.Join(mount, group); strings.HasPrefix(folder, mount); folder = path.Dir(folder) {
			text, _ := fs.ReadFile(root, path.Join(folder, name))
			if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				lowest = min(lowest, bytes)
			}
		}
	}
	return lowest
}
