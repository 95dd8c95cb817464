package streamsw_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/streamsw/streamsw"
)

// sketchGaussian streams rows of two normal columns, both with the given mean, into a new sketch.
func sketchGaussian(seed uint64, mean float64, opts streamsw.Options) *streamsw.Sketch {
	sketch, err := streamsw.New(2, opts)
	if err != nil {
		log.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for range 20_000 {
		if err := sketch.Add([]float64{mean + random.NormFloat64(), mean + random.NormFloat64()}); err != nil {
			log.Fatal(err)
		}
	}
	return sketch
}

func Example() {
	a, b := sketchGaussian(1, -1, streamsw.Options{}), sketchGaussian(2, 2, streamsw.Options{})
	result, err := streamsw.Distance(a, b, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("distance %.1f, certain to within %.2f\n", result.Distance, (result.Upper-result.Lower)/2)
	// Output: distance 3.0, certain to within 0.01
}

// Shards need only the same options; they may be sketched on different machines.
func ExampleSketch_Merge() {
	opts := streamsw.Options{Columns: []string{"x", "y"}}
	all := sketchGaussian(1, 0, opts)
	if err := all.Merge(sketchGaussian(2, 10, opts)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows, mean x %.1f\n", all.Rows(), all.Columns()[0].Mean)
	// Output: 40000 rows, mean x 5.0
}

func ExampleSketch_Column() {
	sketch := sketchGaussian(1, 10, streamsw.Options{ColumnSummaries: true})
	column, err := sketch.Column(0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("median %.1f, share up to 11: %.2f\n", column.At(0.5), column.CDF(11))
	// Output: median 10.0, share up to 11: 0.84
}

func ExampleLoad() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "monday.sws")
	if err := sketchGaussian(1, 0, streamsw.Options{Projections: 64, Seed: 7}).Save(path); err != nil {
		log.Fatal(err)
	}

	monday, err := streamsw.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	// A stored sketch's options make another that it can be compared with.
	result, err := streamsw.Distance(monday, sketchGaussian(2, 0.5, monday.Options()), 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.Distance)
	// Output: 0.5
}
