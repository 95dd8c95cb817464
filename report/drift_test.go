package report

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

var awkwardNames = []string{`<img src=x onerror="alert(1)">&amp;`, "</style><script>" + strings.Repeat("long", 60)}

// shiftedPage compares Gaussian rows with ones whose first few columns are shifted.
func shiftedPage(t *testing.T, dim, shifted int, names []string) []byte {
	t.Helper()
	const rows = 100
	random := rand.New(rand.NewPCG(1, 1))
	before, after := make([]float64, rows*dim), make([]float64, rows*dim)
	for i := range before {
		before[i] = random.NormFloat64()
		if after[i] = before[i]; i%dim < shifted {
			after[i] += 3
		}
	}
	side := func(name string, values []float64) source.Source {
		return source.Source{Name: name, Frame: &dataset.Frame{Names: names, Values: values, Width: dim}}
	}
	opts := analysis.DriftOptions{Options: source.Options{Method: streamsw.Exact, Projections: 4, Scale: source.None}}
	result, err := analysis.Drift(t.Context(), side(awkwardNames[0], before), side(awkwardNames[1], after), opts)
	if err != nil {
		t.Fatal(err)
	}
	result.Warnings = []source.Warning{{Text: awkwardNames[0]}, {Text: awkwardNames[1]}}
	var page bytes.Buffer
	if err := Drift(&page, result); err != nil {
		t.Fatal(err)
	}
	return page.Bytes()
}

func TestDriftPageIsSelfContainedText(t *testing.T) {
	for shifted, verdict := range []string{"<h1>No drift detected", "<h1>Drift detected"} {
		page := string(shiftedPage(t, 2, shifted, awkwardNames))
		if !strings.Contains(page, verdict) || !strings.Contains(page, "&lt;img src=x") {
			t.Errorf("no %q, or no column name", verdict)
		}
		for _, unwanted := range []string{"<img", "<script", "http:", "https:", "url(", "NaN", "ZgotmplZ"} {
			if strings.Contains(page, unwanted) {
				t.Errorf("%q in the page", unwanted)
			}
		}
	}
}

func TestDriftPageInBrowser(t *testing.T) {
	narrow := browse(t, shiftedPage(t, 2, 1, awkwardNames))
	if narrow.Charts != 2 || !strings.Contains(narrow.Text, "Moved: "+awkwardNames[0]+".") {
		t.Errorf("2 columns: %+v", narrow)
	}
	wide := browse(t, shiftedPage(t, 784, 100, nil))
	at := 0
	for _, words := range []string{"Drift detected", "100 of 784", "Columns that moved", "91 more", "Direction of greatest", "772 more"} {
		next := strings.Index(wide.Text[at:], words)
		if next < 0 {
			t.Fatalf("784 columns: %q is missing or out of order in %s", words, wide.Text)
		}
		at += next
	}
	if wide.Charts != mostCards {
		t.Errorf("784 columns: %d charts", wide.Charts)
	}
}

func TestDriftPageOfATable(t *testing.T) {
	side := func(head, row string) source.Source {
		return source.Source{Reader: strings.NewReader(head + strings.Repeat("2025-01-01,a,1,2\n"+row, 100))}
	}
	result, err := analysis.Drift(t.Context(), side("day,kind,x,old\n", "2025-01-02,b,2,3\n"),
		side("day,kind,x,new\n", "2025-01-03,<i>\x1b[1m\u202e,,3\n"), analysis.DriftOptions{Options: source.Options{Projections: 2}})
	var page bytes.Buffer
	if err != nil || Drift(&page, result) != nil {
		t.Fatal(err)
	}
	rest := page.String()
	if strings.ContainsAny(rest, "\x1b\u202e") || strings.Contains(rest, "<i>") || strings.Contains(rest, "NaN") {
		t.Error("markup, a control character or NaN reached the page")
	}
	for _, words := range []string{"gone from the table", `<td>&lt;i&gt;\x1b[1m\u202e</td>`, "Blank cells", "0% → 50%", "Left out", "<td>day</td><td>times"} {
		var found bool
		if _, rest, found = strings.Cut(rest, words); !found {
			t.Fatalf("%q is missing or out of order", words)
		}
	}
}

func sampleFunc(t *testing.T, values ...float64) quantile.Func {
	t.Helper()
	f, err := quantile.FromSample(values, nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestHistogramOfEvenCountsIsFlat(t *testing.T) {
	values := make([]float64, 50)
	for i := range values {
		values[i] = 0.1 * float64(i)
	}
	f := sampleFunc(t, values...)
	heights := overlay("", f, f, 300, 100).Series[0].Y
	if low, high := slices.Min(heights), slices.Max(heights); math.Abs(low-0.04) > 1e-9 || math.Abs(high-0.04) > 1e-9 {
		t.Errorf("bins hold %v to %v, want two values each", low, high)
	}
}

func TestHistogramOfOneValueHoldsIt(t *testing.T) {
	for _, value := range []float64{0, -7, 1.7e9} {
		f := sampleFunc(t, value)
		if c := overlay("", f, f, 300, 100); c.Y.Max != 1 {
			t.Errorf("%v: tallest bin %v", value, c.Y.Max)
		}
	}
}

func TestValueSharesJoinRoundedValues(t *testing.T) {
	got := valueShares(sampleFunc(t, 0.1, 0.1, 0.1, 2), sampleFunc(t, float64(float32(0.1)), 5))
	if want := []share{{Name: "0.1", Reference: 0.75, Current: 0.5}, {Name: "2", Reference: 0.25}, {Name: "5", Current: 0.5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPValues(t *testing.T) {
	got := []string{show.PValue(0), show.PValue(3.2e-5), show.PValue(0.0496), show.PValue(1), show.PValue(math.NaN())}
	if want := []string{"< 1e-9", "3e-5", "0.05", "1", "unknown"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
