package tabletest

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/summary/category"
)

// read returns a small CSV as one table.
func read(t testing.TB, text string, options dataset.Options) *dataset.Table {
	t.Helper()
	options.Table = true
	reader, err := dataset.NewReader(strings.NewReader(text), "t.csv", options)
	var batch dataset.Batch
	if err != nil || reader.Read(&batch) != nil {
		t.Fatal("cannot read", err)
	}
	return batch.Table
}

func filled(t testing.TB, parts ...ingest.Rows) *streamsw.Sketch {
	t.Helper()
	sketch, err := streamsw.New(2, streamsw.Options{Projections: 2, ColumnSummaries: true})
	for _, rows := range parts {
		err = errors.Join(err, ingest.Add(sketch, rows, sketch))
	}
	if err != nil {
		t.Fatal(err)
	}
	return sketch
}

const weighted = "x,y,c,w\n1,2,a,1\n3,,a,2\n,4,,0.5\n5,6,b,0\n7,8,b,4\n"

func TestEveryCellIsCountedOnce(t *testing.T) {
	cells := read(t, weighted, dataset.Options{Weights: "w"})
	whole := filled(t, ingest.Rows{Table: cells, To: 5})
	pieces := filled(t, ingest.Rows{Table: cells, To: 1}, ingest.Rows{Table: cells, Indices: []int{1, 2}}, ingest.Rows{Table: cells, From: 3, To: 5})
	a, _ := whole.MarshalBinary()
	if b, _ := pieces.MarshalBinary(); !bytes.Equal(a, b) {
		t.Error("the sketch depends on its batches")
	}
	merged := filled(t, ingest.Rows{Table: cells, To: 2})
	if err := merged.Merge(filled(t, ingest.Rows{Table: cells, From: 2, To: 5})); err != nil {
		t.Fatal(err)
	}
	for _, sketch := range []*streamsw.Sketch{whole, merged} {
		got := fmt.Sprint(sketch.Rows(), sketch.Skipped())
		for _, c := range Columns(sketch) {
			got += fmt.Sprintf(" | %s %g %g %.4g %g", c.Name, c.Blanks.Weight, c.Filled().Weight, c.Stats().Mean, c.Categories.Total().Weight)
		}
		if want := "2 2 | x 0.5 7 5 0 | y 2 5.5 6.545 0 | c 0.5 7 NaN 7"; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestARefusedRowChangesNothing(t *testing.T) {
	for _, text := range []string{"x,y,w\n1,,1\n1e305,2,1\n", "x,y,w\n1,2,1\n1,,1e305\n"} {
		sketch := filled(t)
		if ingest.Add(sketch, ingest.Rows{Table: read(t, text, dataset.Options{Weights: "w"}), To: 2}, sketch) == nil || sketch.Rows()+sketch.Skipped() > 0 || ingest.Of(sketch) != nil {
			t.Errorf("%q was taken, or left a trace", text)
		}
	}
}

// Rare values once raised false alarms if the sides differed in size, or if their names told the side.
func TestManyRareValuesHoldTheLevel(t *testing.T) {
	const trials = 300
	r, rejected := rand.New(rand.NewPCG(1, 1)), 0
	for range trials {
		var columns [2]*Column
		for side := range columns {
			c := &Column{Categories: new(category.Counts), Texts: category.Ones(int64(400 + side))}
			for row := range c.Texts.Rows {
				value := fmt.Sprint(int(math.Pow(200, r.Float64())))
				if r.IntN(4) == 0 {
					value = fmt.Sprint("id ", side, " ", row)
				}
				c.Categories.Add([]byte(value), 1)
			}
			columns[side] = c
		}
		test := shareTest{sides{columns[0].Texts, columns[1].Texts}, 1}
		if testCategories(columns[0], columns[1], categoriesOf(columns[0], columns[1], test), test).PValue <= 0.05 {
			rejected++
		}
	}
	if rejected < 4 || rejected > 25 {
		t.Errorf("%d of %d equal pairs were rejected at 5%%", rejected, trials)
	}
}
