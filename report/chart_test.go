package report

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/internal/base/show"
)

func TestTicksAreRoundAndDistinct(t *testing.T) {
	for _, c := range []struct {
		axis axis
		want []string
	}{
		{axis{Min: -0.3, Max: 0.45}, []string{"-0.2", "0", "0.2", "0.4"}},
		{axis{Min: 0, Max: 19000}, []string{"0", "5,000", "10,000", "15,000"}},
		{axis{Min: 1.7e9 + 0.1, Max: 1.7e9 + 1.4}, []string{"1700000000.5", "1700000001.0"}},
		{axis{Min: 1e-9, Max: 7e-9}, []string{"2e-09", "4e-09", "6e-09"}},
		{axis{Min: 3, Max: 3}, nil},
		{axis{Min: 0, Max: math.Inf(1)}, nil},
	} {
		var got []string
		for _, tick := range c.axis.ticks(4) {
			got = append(got, tick.label)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %q, want %q", c.axis, got, c.want)
		}
	}
}

func TestChartKeepsTextAsTextAndPointsFinite(t *testing.T) {
	const name = `"><b>`
	svg := string(chart{
		Label: name, Width: 300, Height: 100, X: axis{Title: name}, Y: axis{Max: 1, Title: name},
		Series: []series{{X: []float64{0, 1}, Y: []float64{math.NaN(), math.Inf(1)}, Fill: true}},
		Marks:  []mark{{Tooltip: name}},
	}.SVG())
	for _, unwanted := range []string{"<b>", "NaN", "Inf"} {
		if strings.Contains(svg, unwanted) {
			t.Errorf("%q in %s", unwanted, svg)
		}
	}
}

func TestFigures(t *testing.T) {
	got := []string{number(0.012345), number(999.7), number(-1234567.2), number(math.NaN()), show.Count(-123), percent(0.256)}
	if want := []string{"0.0123", "1,000", "-1,234,567", "unknown", "-123", "25.6%"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
