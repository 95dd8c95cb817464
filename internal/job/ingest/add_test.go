package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/duplicate"
)

type order struct {
	price, items  float64
	shop, contact string
}

func tableOf(orders []order) *dataset.Batch {
	t := &dataset.Batch{Rows: len(orders), Cells: make([]schema.Cells, 4), Schema: []schema.Column{
		{Name: "price", Kind: schema.Number}, {Name: "items", Kind: schema.Number, Offset: 1},
		{Name: "shop", Kind: schema.Text, Offset: -1}, {Name: "contact", Kind: schema.Text, Offset: -1},
	}}
	for _, o := range orders {
		t.Values = append(t.Values, o.price, o.items)
		t.Cells[2].Text, t.Cells[3].Text = append(t.Cells[2].Text, []byte(o.shop)), append(t.Cells[3].Text, []byte(o.contact))
	}
	return t
}

// orders have prices that are e times as high in the north, and a tenth of the items blank.
func orders(seed uint64, count int) []order {
	random, list := rand.New(rand.NewPCG(seed, 0)), make([]order, count)
	for i := range list {
		o := order{math.Exp(random.NormFloat64() / 2), float64(random.IntN(4) - 1), "south", fmt.Sprintf("p%d@example.org", random.IntN(50))}
		if random.IntN(4) == 0 {
			o.shop, o.price = "north", o.price*math.E
		}
		if random.IntN(10) == 0 {
			o.items = math.NaN()
		}
		list[i] = o
	}
	return list
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sketchOf(t testing.TB, list []order, batchRows int) *streamsw.Sketch {
	t.Helper()
	sketch, err := streamsw.New(2, streamsw.Options{Projections: 4, ColumnSummaries: true, Columns: []string{"price", "items"}})
	must(t, err)
	for part := range slices.Chunk(list, batchRows) {
		must(t, Add(sketch, tableOf(part), 0, len(part)))
	}
	return sketch
}

func encoded(t testing.TB, sketch *streamsw.Sketch) []byte {
	t.Helper()
	data, err := sketch.MarshalBinary()
	must(t, err)
	return data
}

func stored(t testing.TB, sketch *streamsw.Sketch) *streamsw.Sketch {
	t.Helper()
	decoded := new(streamsw.Sketch)
	must(t, decoded.UnmarshalBinary(encoded(t, sketch)))
	return decoded
}

// mergedFiles is the sum of a stored sketch of each part.
func mergedFiles(t testing.TB, parts ...[]order) *streamsw.Sketch {
	sum := sketchOf(t, nil, 1)
	for _, part := range parts {
		must(t, sum.Merge(stored(t, sketchOf(t, part, 1000))))
	}
	return sum
}

func TestAFileDependsOnNoBatchesAndHoldsNoAddress(t *testing.T) {
	list := orders(1, 20_000)
	file := encoded(t, sketchOf(t, list, len(list)))
	if !bytes.Equal(file, encoded(t, sketchOf(t, list, 37))) {
		t.Error("the file depends on the batches")
	}
	if bytes.Contains(file, []byte("@example.org")) || !bytes.Contains(file, []byte("north")) {
		t.Error("the file names the wrong values")
	}
}

func TestQueriesSeeLaterRowsAndChangeNothing(t *testing.T) {
	list := orders(2, 40)
	sketch := sketchOf(t, list[:1], 1)
	for i := 1; i < len(list); i++ {
		if rows := Of(sketch).Rows.Rows; rows != int64(i) {
			t.Fatalf("%d rows after %d", rows, i)
		}
		must(t, Add(sketch, tableOf(list), i, i+1))
	}
	if !bytes.Equal(encoded(t, sketch), encoded(t, sketchOf(t, list, 40))) {
		t.Error("queries changed the sketch")
	}
}

func TestSegmentsResistAWildRowAndMerge(t *testing.T) {
	for _, rows := range []int{400, 100_000} {
		list := orders(3, rows)
		list[5] = order{1e200, 1, "north", ""}
		halves := mergedFiles(t, list[:rows/2], list[rows/2:])
		for name, sketch := range map[string]*streamsw.Sketch{"rows": sketchOf(t, list, 1000), "merged files": halves} {
			segments := Of(sketch).Segments()
			if len(segments) != 2 || segments[0].By.Name != "shop" || segments[0].Of.Name != "price" || len(segments[0].Groups) != 2 {
				t.Fatalf("%s: %+v", name, segments)
			}
			north := segments[0].Groups[0]
			if miss := math.Abs(north.LogMean - 1); north.Value != "north" || miss > 4*math.Sqrt(north.LogVariance/north.LogRows) || miss > 0.15 || north.LogVariance > 0.35 {
				t.Errorf("%s, %d: %+v", name, rows, north)
			}
			if items := segments[1].Whole; math.Abs(items.Positive-0.5) > 0.08 || math.Abs(items.Negative-0.25) > 0.08 || items.Rows > 0.95*float64(rows) {
				t.Errorf("%s, %d: %+v", name, rows, items)
			}
		}
	}
}

func TestSampledSegmentsWeighLateRowsFairly(t *testing.T) {
	list := orders(4, 100_000)
	for i := range list {
		list[i].price = math.Exp(float64(i / 50_000))
	}
	if whole := Of(sketchOf(t, list, 1000)).Segments()[0].Whole; math.Abs(whole.LogMean-0.5) > 0.02 {
		t.Errorf("%+v", whole)
	}
}

func TestLogCorrelationsOfAmountsWithLongTails(t *testing.T) {
	random, list := rand.New(rand.NewPCG(10, 0)), make([]order, 4000)
	for i := range list {
		x, y := random.NormFloat64(), random.NormFloat64()
		list[i] = order{price: math.Exp(3 * x), items: -math.Exp(3*(0.8*y-0.6*x)) * float64(min(i%4, 1))}
	}
	for _, sketch := range []*streamsw.Sketch{sketchOf(t, list, 100), mergedFiles(t, list[:1000], list[1000:])} {
		if got := Of(sketch).LogCorrelations(); len(got) != 1 || got[0].A.Name != "price" || math.Abs(got[0].Correlation+0.6) > 0.04 || got[0].Rows > 3000 || got[0].Rows < 1500 {
			t.Errorf("%+v", got)
		}
	}
}

func TestDuplicates(t *testing.T) {
	var lattice []order
	for i := range 90_000 {
		lattice = append(lattice, order{price: float64(i % 300), items: float64(i / 300)})
	}
	few, many := orders(5, 1000), orders(6, 50_000)
	oneRow := slices.Repeat(few[:1], 50_000)
	for _, c := range []struct {
		name             string
		sketch           *streamsw.Sketch
		share, tolerance float64
	}{
		{"few", sketchOf(t, slices.Concat(few, few[:250]), 100), 0.2, 1e-12},
		{"whole numbers", sketchOf(t, lattice, 1000), 0, 0},
		{"many", sketchOf(t, slices.Concat(many, many[:12_500]), 1000), 0.2, 0.03},
		{"one row half the time", sketchOf(t, slices.Concat(many, oneRow), 1000), 0.5, 0.05},
		{"a file merged twice", mergedFiles(t, many, many), 0.5, 0.05},
		{"two files", mergedFiles(t, many, few), 0, 0},
		{"files of ten distinct rows", mergedFiles(t, slices.Repeat(few[:10], 10), slices.Repeat(few[:10], 10)), 0.95, 0.01},
	} {
		got := Of(c.sketch).Duplicates.Estimate()
		if miss := math.Abs(got.Share - c.share); miss > c.tolerance || miss > 4*got.ShareError+1e-12 {
			t.Errorf("%s: %+v, want a share of %g", c.name, got, c.share)
		}
		if again := Of(stored(t, c.sketch)).Duplicates.Estimate(); again != got || got == (duplicate.Estimate{}) {
			t.Errorf("%s: %+v from the file, and %+v before", c.name, again, got)
		}
	}
	if got := Of(sketchOf(t, slices.Concat(many, oneRow), 1000)).Duplicates.Estimate(); math.Abs(got.Chance-0.25) > 0.01 {
		t.Errorf("two rows are equal with a chance of %g, want 0.25", got.Chance)
	}
}

func TestRowsOfFlagsAreToldApart(t *testing.T) {
	const width = 16
	table := &dataset.Batch{Rows: 1 << width, Complete: true, Cells: make([]schema.Cells, width)}
	for j := range width {
		table.Schema = append(table.Schema, schema.Column{Name: schema.Unnamed(j + 1), Kind: schema.Number, Offset: j})
	}
	for cell := range table.Rows * width {
		table.Values = append(table.Values, float64(cell/width>>(cell%width)&1))
	}
	sketch, err := streamsw.New(width, streamsw.Options{Projections: 1})
	must(t, err)
	must(t, Add(sketch, table, 0, table.Rows))
	if got := Of(sketch).Duplicates.Estimate(); got.Share != 0 {
		t.Errorf("%+v", got)
	}
}

func TestMergingMatchesColumnsByName(t *testing.T) {
	sum, other := sketchOf(t, orders(7, 100), 100), sketchOf(t, nil, 1)
	table := tableOf(orders(8, 50))
	table.Schema[2].Name, table.Schema[3].Name = " SHOP", "note"
	must(t, Add(other, table, 0, 50))
	must(t, sum.Merge(other))
	got := ""
	for _, c := range Of(stored(t, sum)).Columns[2:] {
		got += fmt.Sprintf("%s %d %d; ", c.Name, c.Texts.Rows, c.Blanks.Rows)
	}
	if want := "shop 150 0; contact 100 50; note 50 100; "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// The sample is frozen. Its 1,500 rows have 40 telephone numbers, 2 plans, 20 addresses and 1,158 notes.
func TestAVersion2FileOpensWholeAndLosesItsPersonalText(t *testing.T) {
	file, err := os.ReadFile("testdata/v2/people.sws")
	must(t, err)
	sketch := new(streamsw.Sketch)
	must(t, sketch.UnmarshalBinary(file))
	if !bytes.Contains(file, []byte("@example.org")) || bytes.Contains(encoded(t, sketch), []byte("@example.org")) {
		t.Error("the addresses are not in the old file alone")
	}
	for _, sketch := range []*streamsw.Sketch{sketch, stored(t, sketch)} {
		got := ""
		for _, c := range Of(sketch).Columns[2:] {
			got += fmt.Sprintf("%s %d %d %g %d; ", c.Name, c.Categories.Total().Rows, c.Blanks.Rows, c.Categories.Distinct(), len(c.Categories.Values()))
		}
		if want := "plan 1500 0 2 2; contact 1500 0 20 0; note 1350 150 1106 1; "; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		phones, err := sketch.Column(1)
		if must(t, err); math.Mod(phones.At(0.5), 1e7) != 0 {
			t.Errorf("the median telephone number is %f", phones.At(0.5))
		}
	}
}

func TestAForgedProfileIsRefusedOrHarmless(t *testing.T) {
	file := encoded(t, sketchOf(t, orders(11, 90), 90))
	format, body := wire.Format{Magic: string(file[:8]), Version: 3}, file[20:len(file)-4]
	for at := bytes.Index(body, []byte("tabl")); at < len(body); at++ {
		forged, sketch := slices.Clone(body), new(streamsw.Sketch)
		forged[at] = []byte{0, 0x7f, 0xfe}[at%3]
		err := sketch.UnmarshalBinary(format.Append(nil, func(w *wire.Writer) { w.Data = append(w.Data, forged...) }))
		if errors.Is(err, streamsw.ErrDamaged) || errors.Is(err, streamsw.ErrNewerFormat) || err == nil && !HasProfile(sketch) {
			continue
		}
		must(t, err)
		must(t, Add(sketch, tableOf(orders(12, 5)), 0, 5))
		must(t, sketch.Merge(sketch))
		p := Of(sketch)
		if share := p.Duplicates.Estimate().Share; math.IsNaN(share) || len(p.Segments())+len(p.LogCorrelations()) > 20 || len(encoded(t, sketch)) == 0 {
			t.Fatalf("byte %d gives a share of %g", at, share)
		}
	}
}

// BenchmarkSmallWindow makes, queries and encodes a sketch of a day's rows.
func BenchmarkSmallWindow(b *testing.B) {
	model, err := streamsw.New(2, streamsw.Options{ColumnSummaries: true, Threads: 1})
	must(b, err)
	table := tableOf(orders(9, 1000))
	for b.Loop() {
		sketch, _ := streamsw.New(2, model.Options())
		must(b, Add(sketch, table, 0, table.Rows))
		(*core.Sketch)(sketch).Shrink()
		b.ReportMetric(float64(len(encoded(b, sketch))), "file-bytes")
	}
}
