package flow_test

import (
	"fmt"
	"log"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/flow"
)

func Example() {
	target, err := streamsw.New(2, streamsw.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := target.Add([]float64{5, 1, 7, 2, 9, 1}); err != nil {
		log.Fatal(err)
	}
	f, err := flow.New([]float64{0, 0, 1, 0, 2, 0}, target, flow.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for range 100 {
		if _, err := f.Step(); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.2f\n", f.Points())
	// Output: [5.00 1.00 7.00 2.00 9.00 1.00]
}
