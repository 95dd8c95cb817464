// Package beamtest holds what the tests of pipelines share.
package beamtest

import (
	"math/rand/v2"
	"net"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

// NeedIsolation skips a test unless loopback is the only network interface, since runners listen on all of them.
func NeedIsolation(t *testing.T) {
	t.Helper()
	interfaces, err := net.Interfaces()
	if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 }) {
		t.Skip("a runner would listen on the network; run this under scripts/servers/loopback-only")
	}
}

// Must ends the test on an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Rows returns seeded rows of two normal values around (shift, shift).
func Rows(seed uint64, count int, shift float64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	rows := make([]float64, 2*count)
	for i := range rows {
		rows[i] = shift + random.NormFloat64()
	}
	return rows
}

// CheckSketch compares an encoded sketch with the rows that it should hold: the count must be exact, and the bounds on
// its distance to other rows must be narrow and contain the exact distance.
func CheckSketch(t *testing.T, encoded []byte, rows []float64) *streamsw.Sketch {
	t.Helper()
	sketch := new(streamsw.Sketch)
	Must(t, sketch.UnmarshalBinary(encoded))
	if sketch.Rows() != int64(len(rows)/2) {
		t.Errorf("the sketch has %d rows, want %d", sketch.Rows(), len(rows)/2)
	}
	options := sketch.Options()
	options.Method = streamsw.Exact
	exactly := func(rows []float64) *streamsw.Sketch {
		exact, err := streamsw.New(2, options)
		Must(t, err)
		Must(t, exact.Add(rows))
		return exact
	}
	other := exactly(Rows(99, 1000, 0.5))
	want, err := streamsw.Distance(exactly(rows), other, 2)
	Must(t, err)
	got, err := streamsw.Distance(sketch, other, 2)
	Must(t, err)
	if contained := got.Lower <= want.Distance && want.Distance <= got.Upper; !contained || got.Upper-got.Lower > 0.2 {
		t.Errorf("the exact distance is %v, and the sketch bounds it by %v and %v", want.Distance, got.Lower, got.Upper)
	}
	return sketch
}
