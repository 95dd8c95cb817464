package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestLimitOfControlGroups(t *testing.T) {
	for want, files := range map[float64]map[string]string{
		1000: {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "1000\n"},
		2000: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "2000\n"},
		// A container of version 1 sees the host's name for its group, and the group itself as the root.
		3000:        {"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/1f\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n", "sys/fs/cgroup/x/memory.max": "1"},
		math.Inf(1): {"proc/self/cgroup": "0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n"},
	} {
		root := fstest.MapFS{}
		for name, content := range files {
			root[name] = &fstest.MapFile{Data: []byte(content)}
		}
		if got := groupLimit(root); got != want {
			t.Errorf("%v gives %v", files, got)
		}
	}
}

func TestMachineHasALimit(t *testing.T) {
	if !Fits(2*Slight) || Fits(1e18) {
		t.Errorf("the limit is %+v", Most())
	}
}
