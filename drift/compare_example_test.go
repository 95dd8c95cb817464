package drift_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
)

func ExampleComparison() {
	opts := streamsw.Options{Columns: []string{"load", "latency"}, ColumnSummaries: true}
	before, err := streamsw.New(2, opts)
	if err != nil {
		log.Fatal(err)
	}
	after := before.Clone()
	comparison, err := drift.NewComparison(before, after, drift.Options{MinDistance: 0.1})
	if err != nil {
		log.Fatal(err)
	}

	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		if err := comparison.AddReference([]float64{random.NormFloat64(), random.NormFloat64()}, nil); err != nil {
			log.Fatal(err)
		}
		if err := comparison.AddCurrent([]float64{random.NormFloat64(), random.NormFloat64() + 0.5}, nil); err != nil {
			log.Fatal(err)
		}
	}

	result, err := comparison.Result()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("drift: %v; %s moved by %.1f\n", result.Drift, result.Columns[0].Name, result.Columns[0].Distance)
	// Output: drift: true; latency moved by 0.5
}
