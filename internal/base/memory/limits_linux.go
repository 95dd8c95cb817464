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
	for _, r := range []struct {
		resource, field int
		source          string
	}{{syscall.RLIMIT_DATA, 5, "ulimit -d"}, {syscall.RLIMIT_AS, 0, "ulimit -v"}} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(r.resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			found = append(found, Limit{max(Slight, float64(limit.Cur)-reserved(r.field)), r.source})
		}
	}
	return append(found, Limit{groupLimit(os.DirFS("/")) + swap, "the container"})
}

// reserved is what counts against a limit without being in use: by one of the sizes in statm, and for threads to come.
func reserved(field int) float64 {
	text, _ := os.ReadFile("/proc/self/statm")
	pages := 0.0
	if sizes := strings.Fields(string(text)); field < len(sizes) {
		pages, _ = strconv.ParseFloat(sizes[field], 64)
	}
	return max(0, pages*float64(os.Getpagesize())-inUse()) + Slight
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
