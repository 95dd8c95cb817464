package quantile_test

import (
	"fmt"
	"log"

	"github.com/streamsw/streamsw/quantile"
)

func Example() {
	before, err := quantile.FromSample([]float64{0, 1, 2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	after, err := quantile.FromSample([]float64{0, 3}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("median %g, W1 %.4f, 2 goes to %g\n", before.At(0.5), quantile.Wasserstein(before, after, 1), quantile.Map(before, after, 2))
	// Output: median 1, W1 0.8333, 2 goes to 3
}
