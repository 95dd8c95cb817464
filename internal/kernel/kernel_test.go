package kernel

import (
	"os"
	"strings"
	"testing"
)

// The emulator runs in .ci/kernels set this, so that they cannot pass without running the path they are for.
func TestRequiredPathIsActive(t *testing.T) {
	want := os.Getenv("STREAMSW_REQUIRE_KERNEL")
	if want == "" {
		t.Skip("no path is required")
	}
	if Name() != want {
		t.Fatalf("the path is %s, want %s", Name(), want)
	}
}

func TestChoosingAPath(t *testing.T) {
	names := Available()
	if last := names[len(names)-1]; last != "go" {
		t.Errorf("the last resort is %s, want go", last)
	}
	for _, name := range []string{"", "sse9"} {
		if got := pathNames[choose(name)]; got != names[0] {
			t.Errorf("%q chooses %s, want the fastest, %s", name, got, names[0])
		}
	}
	before := Name()
	for _, name := range names {
		restore := Use(name)
		if Name() != name {
			t.Errorf("Use(%q) gave %s", name, Name())
		}
		if restore(); Name() != before {
			t.Errorf("restored %s, want %s", Name(), before)
		}
	}
}

func TestWrongLengthsPanic(t *testing.T) {
	f, d := make([]float32, 512), make([]float64, 512)
	for name, call := range map[string]func(){
		"Use":      func() { Use("sse9") },
		"Project":  func() { Project(f[:31], f[:4], f[:32], 2) },
		"Pack":     func() { Pack(f[:63], f[:34], 2) },
		"Sort":     func() { Sort(f[:24]) },
		"Merge":    func() { Merge(d[:8], d[:8], d[:8]) },
		"Halve":    func() { Halve(f[:16], f[:31], 0) },
		"Thin":     func() { Thin(f[:128], f[:256], []uint16{0}) },
		"Count":    func() { Count(nil, nil, new([256]uint64), f, 1, 0, f[:511], new(Steps)) },
		"Widen":    func() { Widen(d[:511], f) },
		"Extremes": func() { Extremes(d[:2], d[:2], nil) },
		"Moments":  func() { Moments(d[:2], d[:2], d[:2], d[:2], d[:3], d[:2], d[:2]) },
		"Narrow":   func() { Narrow(f[:511], d, d[:2], d[:2]) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "kernel."+name) {
					t.Errorf("panicked with %q", message)
				}
			}()
			call()
		})
	}
}

// The buffers are local, so this also fails if a kernel makes its arguments escape to the heap.
func TestNothingAllocates(t *testing.T) {
	eachPath(t, func(r *trial) {
		allocations := testing.AllocsPerRun(2, func() {
			var f, g [1024]float32
			var d [512]float64
			var x, y [2]float64
			var hist, tally [256]uint64
			var coins [8]uint16
			Pack(g[:], f[:256], 8)
			Project(f[:], g[:56], g[:256], 8)
			Sort(f[:])
			Merge(g[:], f[:512], f[512:])
			Halve(f[:512], g[:], 1)
			Thin(f[:512], g[:], coins[:])
			Count(hist[:], nil, &tally, f[:], 1, 0, g[:], new(Steps))
			Or(hist[:])
			MaxAbs(f[:])
			Widen(d[:], f[:512])
			Extremes(x[:], y[:], d[:])
			Moments(x[:], y[:], x[:], y[:], d[:], d[:2], d[:2])
			Narrow(f[:], d[:], x[:], y[:])
		})
		if allocations != 0 {
			r.t.Errorf("%v allocations", allocations)
		}
	})
}
