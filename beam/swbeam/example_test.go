package swbeam_test

import (
	"fmt"
	"log"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/swbeam"
)

func Example() {
	sketch, err := swbeam.NewCombineFn(2, streamsw.Options{Columns: []string{"x", "y"}})
	if err != nil {
		log.Fatal(err)
	}
	_, s := beam.NewPipelineWithRoot()
	batches := beam.Create(s, swbeam.Batch{Rows: []float64{1, 2, 3, 4}}, swbeam.Batch{Rows: []float64{5, 6}})

	// When the pipeline runs, this holds one element: the content of a .sws file.
	sketches := beam.Combine(s, sketch, batches)
	fmt.Println(sketches.Type())
	// Output: []uint8
}
