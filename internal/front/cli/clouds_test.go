package cli

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

func writeCloudStack(t *testing.T, name, shape string, values ...float64) {
	t.Helper()
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }\n", shape)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	file, _ = binary.Append(file, binary.LittleEndian, values)
	if err := os.WriteFile(name, file, 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestStacksOfClouds(t *testing.T) {
	t.Chdir(t.TempDir())
	const heldValues = 1 << 20 // from which a cloud is sketched while it is read
	nan := math.NaN()
	writeCloudStack(t, "stack.npy", "2, 2, 1", 0, 2, 10, nan)
	writeCloudStack(t, "labels.npy", "2,", 7, 8)
	writeCloudStack(t, "hollow.npy", "2, 1, 1", 1, nan)
	writeCloudStack(t, "wide.npy", "1, 1, 2", 1, 2)
	writeCloudStack(t, "long.npy", fmt.Sprint(heldValues+10, ","), slices.Repeat([]float64{13}, heldValues+10)...)
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"index stack.npy --labels labels.npy -o a.swi", 0, "skipped the points"},
		{"knn a.swi stack.npy -p 1", 0, "stack.npy[1]: 8, by 1 of 2\n  0         8  stack.npy[1]\n  9         7  stack.npy[0]\n"},
		{"knn a.swi long.npy -K 1", 0, "  3         8  stack.npy[1]\n"},
		{"knn a.swi hollow.npy", 2, "hollow.npy[1] is an empty cloud"},
		{"knn a.swi wide.npy", 2, "the points of wide.npy have 2 coordinates, and those of a.swi have 1"},
		{"knn a.swi stack.npy --missing error", 2, "stack.npy[1] has a point with a NaN"},
		{"knn a.swi stack.npy --columns 1", 2, "do not apply"},
	} {
		var out bytes.Buffer
		a := &app{stdout: &out, stderr: &out}
		if status := a.run("", strings.Fields(c.args)); status != c.status || !strings.Contains(out.String(), c.want) {
			t.Errorf("%s: status %d, output %q; want %d and %q", c.args, status, out.String(), c.status, c.want)
		}
	}
}
