package analysis

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

func BenchmarkDrift(b *testing.B) {
	for _, c := range []struct{ rows, columns, shift int }{{1000, 16, 0}, {24, 20_000, 0}, {24, 20_000, 4}} {
		b.Run(fmt.Sprintf("%dx%d+%d", c.rows, c.columns, c.shift), func(b *testing.B) {
			r := rand.New(rand.NewPCG(1, 1))
			var sides [2]source.Source
			for i := range sides {
				frame := &dataset.Frame{Width: c.columns, Values: make([]float64, c.rows*c.columns)}
				for j := range frame.Values {
					frame.Values[j] = r.NormFloat64() + float64(i*c.shift)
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
