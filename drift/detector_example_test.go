package drift_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/streamsw/streamsw/drift"
)

func ExampleDetector() {
	random := rand.New(rand.NewPCG(1, 2))
	columns := []string{"temperature", "pressure"}
	reading := func() []float64 { return []float64{20 + random.NormFloat64(), 1000 + 5*random.NormFloat64()} }

	// The first 2,000 rows are the reference. Learn takes one from elsewhere.
	detector, err := drift.NewDetector(len(columns), drift.DetectorOptions{Warmup: 2000})
	if err != nil {
		log.Fatal(err)
	}
	for number := 1; number <= 2600; number++ {
		row := reading()
		if number > 2500 {
			row[1] -= 20
		}
		alarm, err := detector.Observe(row)
		if err != nil {
			log.Fatal(err)
		}
		if alarm != nil {
			fmt.Printf("row %d: %s has changed since row %d\n", alarm.Row, columns[alarm.Columns[0].Index], alarm.ChangeRow)
			detector.Rebase()
		}
	}
	// Output:
	// row 2502: pressure has changed since row 2501
}
