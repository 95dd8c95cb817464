package analysis

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

func BenchmarkDrift(b *testing.B) {
	for _, shape := range [][2]int{{1000, 16}, {24, 20_000}} {
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			r := rand.New(rand.NewPCG(1, 1))
			var sides [2]source.Source
			for i := range sides {
				frame := &dataset.Frame{Width: shape[1], Values: make([]float64, shape[0]*shape[1])}
				for j := range frame.Values {
					frame.Values[j] = r.NormFloat64()
				}
				for j := range frame.Width {
					frame.Names = append(frame.Names, fmt.Sprint("x", j))
				}
				sides[i].Frame = frame
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Drift(b.Context(), sides[0], sides[1], DriftOptions{Options: source.Options{Threads: 1}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
