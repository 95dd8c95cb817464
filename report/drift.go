package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

const (
	mostCards     = 9  // columns drawn
	leastCards    = 3  // columns drawn when none moved
	mostShares    = 8  // values or categories listed on a card
	mostTableRows = 12 // columns listed before a table folds
)

type driftBody struct {
	Names              [2]string
	Units, ColumnUnits string
	Findings           folding[analysis.Finding]
	AnyMoved           bool
	WideCards          bool // two to a row, not three
	Cards              []columnCard
	Undrawn            int64 // columns that moved and have no card
	Direction          *directionCard
	Blanks             folding[share]
	Table              folding[tableRow]
	LeftOut            folding[analysis.LeftOut]
}

// folding is a list of which only the start is shown at first.
type folding[T any] struct{ Shown, Folded []T }

func fold[T any](list []T) folding[T] {
	end := min(len(list), mostTableRows)
	return folding[T]{list[:end], list[end:]}
}

// columnCard shows one column as a chart, or as the shares of a few values.
type columnCard struct {
	Name, Figures, Change, Note string
	Chart                       template.HTML
	Shares                      []share
}

// share is how often one value occurs on each side.
type share struct {
	Name               string
	Reference, Current float64
	Flag               string
	// Full is the share that would fill a bar, if that is not 1.
	Full float64
}

type directionCard struct {
	Chart    template.HTML
	Distance float64
	Loadings []analysis.Loading
	Rest     float64 // share of the direction that the other columns make up
}

type tableRow struct {
	Name, Change, Distance, PValue, Mean, StdDev string
	Bar                                          float64
}

// comparison draws a result.
type comparison struct{ *analysis.DriftResult }

// Drift writes a comparison as one HTML page.
func Drift(w io.Writer, result *analysis.DriftResult) error {
	if result == nil || result.Sketches[0] == nil || result.Sketches[1] == nil {
		return errNoResult
	}
	d := comparison{result}
	body := driftBody{
		Names: d.Names, Units: words.Units(d.Scale), ColumnUnits: words.Units(d.ColumnScale),
		Findings: fold(d.Findings), Direction: d.directionCard(), Blanks: fold(d.blanks()), Table: fold(d.tableRows()), LeftOut: fold(d.LeftOut),
	}
	d.drawColumns(&body)
	facts := []fact{{"p-value", show.PValue(d.PValue), words.Level(result)}}
	if !math.IsNaN(d.Distance) {
		facts = append(facts, fact{"Sliced Wasserstein distance", number(d.Distance), "in " + words.Units(d.Scale)})
	}
	for side, label := range []string{"Reference rows", "Current rows"} {
		facts = append(facts, fact{label, show.Count(d.Rows[side] + d.Skipped[side]), words.Incomplete(result, side)})
	}
	return render(w, "drift.html", page{
		Title:    fmt.Sprintf("%s compared with %s", d.Names[1], d.Names[0]),
		Alert:    d.Drift,
		Verdict:  d.Verdict(),
		Summary:  d.Summary(),
		Facts:    append(facts, fact{Label: "Columns moved", Value: show.Count(len(d.Moved())) + " of " + show.Count(len(d.ByColumn))}),
		Warnings: d.Warnings,
		Cells:    words.Cells(d.Cells),
		Body:     body,
	})
}

// drawColumns gives a card to the columns whose values or categories moved, or to the furthest if none moved at all.
func (d comparison) drawColumns(body *driftBody) {
	isOwnChange := func(change analysis.Change) bool { return change == analysis.Values || change == analysis.Categories }
	body.AnyMoved = d.Moved() != nil
	drawn := slices.DeleteFunc(slices.Clone(d.ByColumn), func(column analysis.ColumnDrift) bool {
		drawable := column.Values[0].Len() > 0 || column.Kind == analysis.Category
		return math.IsNaN(column.Distance) || !drawable || body.AnyMoved && !slices.ContainsFunc(column.Changes, isOwnChange)
	})
	if body.AnyMoved {
		body.Undrawn = int64(max(len(drawn)-mostCards, 0))
		drawn = drawn[:min(len(drawn), mostCards)]
	} else {
		drawn = drawn[:min(len(drawn), leastCards)]
	}
	chartWidth := 310.0
	body.WideCards = len(drawn) <= 2 || len(drawn) == 4
	if body.WideCards {
		chartWidth = 480
	}
	for _, column := range drawn {
		body.Cards = append(body.Cards, d.columnCard(column, chartWidth))
	}
}

// blanks lists the columns that have any, those where that changed first.
func (d comparison) blanks() (shares []share) {
	for _, column := range d.ByColumn {
		if rates := column.MissingRate; rates[0]+rates[1] > 0 {
			shares = append(shares, share{Name: column.Name, Reference: rates[0], Current: rates[1]})
			if column.MissingPValue <= d.Alpha {
				shares[len(shares)-1].Flag = "changed"
			}
		}
	}
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.Flag, a.Flag) })
	return shares
}

func (d comparison) columnCard(column analysis.ColumnDrift, chartWidth float64) columnCard {
	card := columnCard{Name: column.Name, Figures: "distance " + number(column.Distance), Change: column.Description}
	if column.Kind == analysis.Category || slices.Contains(column.Changes, analysis.Categories) {
		card.Shares, card.Note = categoryShares(column.Categories)
		return card
	}
	ref, cur := column.Values[0], column.Values[1]
	if ref.Len() == 0 || cur.Len() == 0 {
		return card
	}
	if shares := valueShares(ref, cur); shares != nil && len(shares) <= mostShares {
		card.Shares = shares
		return card
	}
	card.Note = fmt.Sprintf("range %s to %s → %s to %s", number(ref.At(0)), number(ref.At(1)), number(cur.At(0)), number(cur.At(1)))
	card.Chart = overlay("Distributions of "+column.Name, ref, cur, chartWidth, 150).SVG()
	return card
}

// Bars returns the lengths of the two bars.
func (s share) Bars() [2]float64 {
	return [2]float64{s.Reference / cmp.Or(s.Full, 1), s.Current / cmp.Or(s.Full, 1)}
}

// Figures puts the two shares in words.
func (s share) Figures() string {
	was, now := show.Shares(s.Reference, s.Current)
	return was + " → " + now
}

// categoryShares lists the first few categories, and says what is left for the others.
func categoryShares(categories []analysis.CategoryShare) (shares []share, note string) {
	if categories == nil {
		return nil, "The names of its values are not kept."
	}
	rest, largest := share{Reference: 1, Current: 1}, 0.0
	for _, c := range categories[:min(len(categories), mostShares)] {
		shares = append(shares, share{Name: c.Value, Reference: c.Shares[0], Current: c.Shares[1]})
		rest.Reference, rest.Current, largest = rest.Reference-c.Shares[0], rest.Current-c.Shares[1], max(largest, c.Shares[0], c.Shares[1])
	}
	for i := range shares {
		shares[i].Full = largest
	}
	const rounding = 1e-9
	rest.Reference, rest.Current = math.Abs(math.Round(rest.Reference/rounding)*rounding), math.Abs(math.Round(rest.Current/rounding)*rounding)
	if rest.Reference+rest.Current > 0 {
		note = "all other values: " + rest.Figures()
	}
	return shares, note
}

func (d comparison) directionCard() *directionCard {
	if d.Direction == nil || d.Sketches[0].Dim() == 1 {
		return nil
	}
	card := &directionCard{Distance: d.Direction.Distance, Loadings: d.Direction.Main, Rest: d.Direction.Rest}
	if along := d.Direction.Along; along[0].Len() > 0 {
		card.Chart = overlay("Distributions along the direction", along[0], along[1], 560, 150).SVG()
	}
	return card
}

func (d comparison) tableRows() []tableRow {
	rows, furthest := make([]tableRow, len(d.ByColumn)), 0.0
	for _, column := range d.ByColumn {
		if column.Distance > furthest {
			furthest = column.Distance
		}
	}
	for i, column := range d.ByColumn {
		rows[i] = tableRow{Name: column.Name, PValue: show.PValue(column.PValue), Change: words.Changes(column)}
		if math.IsNaN(column.Distance) {
			continue
		}
		rows[i].Distance = number(column.Distance)
		if column.Distance > 0 {
			rows[i].Bar = column.Distance / furthest
		}
		if a, b := column.Stats[0], column.Stats[1]; !math.IsNaN(a.Mean + b.Mean) {
			rows[i].Mean = mean(a) + " → " + mean(b)
			rows[i].StdDev = number(a.StdDev) + " → " + number(b.StdDev)
		}
	}
	return rows
}

// mean shows a column's mean finely enough for a shift of a tenth of its deviation to be seen.
func mean(stats streamsw.ColumnStats) string {
	if stats.StdDev < math.Abs(stats.Mean)/10 {
		return roundedTo(stats.Mean, stats.StdDev/20)
	}
	return number(stats.Mean)
}
