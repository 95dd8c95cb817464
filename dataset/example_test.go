package dataset_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/streamsw/streamsw/dataset"
)

func ExampleMatch() {
	a, err := dataset.NewReader(strings.NewReader("town,height,mass\nA,1.5,2\nB,3,4.25\n"), "a.csv", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()
	b, err := dataset.NewReader(strings.NewReader("Mass,Height\n20,10\n,11\n40,30\n"), "b.csv", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close()
	if err := dataset.Match(a, b); err != nil {
		log.Fatal(err)
	}

	columns := b.Layout().Columns
	err = b.Each(func(batch *dataset.Batch) error {
		fmt.Println(columns, batch.Values)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Report().Notes[0])
	fmt.Println(b.Report().Warnings[0])
	// Output:
	// [height mass] [10 20 30 40]
	// columns left out: "town" (text)
	// b.csv: skipped 1 of 3 rows for missing or infinite cells, first at line 3, column "Mass"
}

func ExampleReader_EachTable() {
	r, err := dataset.NewReader(strings.NewReader("town,height\nOslo,1.5\nBergen,\n"), "a.csv", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	err = r.EachTable(func(batch *dataset.Batch) error {
		for row := range batch.Rows {
			fmt.Printf("%s %s, %s %g\n", batch.Schema[0].Name, batch.Cells[0].Text[row], batch.Schema[1].Name, batch.Number(1, row))
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// town Oslo, height 1.5
	// town Bergen, height NaN
}
