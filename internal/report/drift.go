package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
)

const (
	mostCards     = 6  // columns drawn
	leastCards    = 3  // columns drawn when none moved
	mostShares    = 8  // values or categories listed on a card
	mostTableRows = 12 // columns listed before the table folds
)

type driftBody struct {
	Names              [2]string
	Units, ColumnUnits string
	AnyMoved           bool
	WideCards          bool // two to a row, not three
	Cards              []columnCard
	Undrawn            int64 // columns that moved and have no card
	Direction          *directionCard
	Missing            []share
	Table, Folded      []tableRow
}

// columnCard shows one column as a chart, or as the shares of a few values.
type columnCard struct {
	Name, Figures, Note string
	Chart               template.HTML
	Shares              []share
}

// share is how often one value occurs on each side.
type share struct {
	Name               string
	Reference, Current float64
}

type directionCard struct {
	Chart    template.HTML
	Distance float64
	Loadings []drift.Loading
	Rest     float64 // share of the direction that the other columns make up
}

type tableRow struct {
	Name, PValue, Mean, StdDev string
	Distance, Bar              float64
	Moved                      bool
}

// WriteHTML writes the comparison as one self-contained page.
func (d Drift) WriteHTML(w io.Writer) error {
	stats := [2][]streamsw.ColumnStats{d.Sketches[0].Columns(), d.Sketches[1].Columns()}
	body := driftBody{Names: d.Names, Units: d.Units(), ColumnUnits: d.ColumnUnits(), Direction: d.directionCard()}
	for _, column := range d.MissingChanges() {
		body.Missing = append(body.Missing, share{column.Name, column.ReferenceMissing, column.CurrentMissing})
	}
	moved := d.Moved()
	drawn := moved[:min(len(moved), mostCards)]
	body.AnyMoved, body.Undrawn = len(moved) > 0, int64(len(moved)-len(drawn))
	movedFact := fact{Label: "Columns moved", Value: Count(int64(len(moved))) + " of " + Count(int64(len(d.Columns)))}
	if !d.ColumnsTested() {
		movedFact.Value = "not tested"
	} else if !body.AnyMoved {
		drawn = d.Columns[:min(len(d.Columns), leastCards)]
	}
	chartWidth := 310.0
	if body.WideCards = len(drawn) <= 2 || len(drawn) == 4; body.WideCards {
		chartWidth = 480
	}
	for _, column := range drawn {
		body.Cards = append(body.Cards, d.columnCard(column, stats, chartWidth))
	}
	rows := d.tableRows(stats)
	body.Table, body.Folded = rows[:min(len(rows), mostTableRows)], rows[min(len(rows), mostTableRows):]

	return render(w, "drift.html", page{
		Title:   fmt.Sprintf("%s compared with %s", d.Names[1], d.Names[0]),
		Alert:   d.Drift,
		Verdict: d.Verdict(),
		Summary: d.Summary(),
		Facts: []fact{
			{"p-value", PValue(d.PValue), fmt.Sprintf("alpha %s; %s", Number(d.Options.Alpha), d.Method())},
			{"Sliced Wasserstein distance", Number(d.Distance.Distance), "in " + d.Units()},
			rowsFact("Reference rows", d.Sketches[0]),
			rowsFact("Current rows", d.Sketches[1]),
			movedFact,
		},
		Warnings: d.Warnings,
		Body:     body,
	})
}

func rowsFact(label string, s *streamsw.Sketch) fact {
	f := fact{Label: label, Value: Count(s.Rows())}
	if s.Skipped() > 0 {
		f.Note = Count(s.Skipped()) + " more skipped"
	}
	return f
}

// categorical reports whether a column stands for the several that encode its categories.
func categorical(column drift.ColumnChange) bool { return len(column.Indices) > 1 }

func (d Drift) columnCard(column drift.ColumnChange, stats [2][]streamsw.ColumnStats, chartWidth float64) columnCard {
	card := columnCard{Name: column.Name, Figures: "distance " + Number(column.Distance)}
	j := column.Indices[0]
	ref, refErr := d.Sketches[0].Column(j)
	cur, curErr := d.Sketches[1].Column(j)
	if refErr != nil || curErr != nil {
		return card
	}
	shares := valueShares(ref, cur)
	if categorical(column) {
		card.Shares, card.Note = categoryShares(shares), "Categories are numbered by their size in the reference; their names are not kept."
		if shares == nil {
			card.Note = "Too many categories to list."
		}
		return card
	}
	if shares != nil && len(shares) <= mostShares {
		card.Shares = shares
		return card
	}
	a, b := stats[0][j], stats[1][j]
	card.Note = fmt.Sprintf("range %s to %s → %s to %s", Number(a.Min), Number(a.Max), Number(b.Min), Number(b.Max))
	card.Chart = overlay("Distributions of "+column.Name, ref, cur, chartWidth, 150).SVG()
	return card
}

// categoryShares names encoded categories by how common they were, and keeps those whose shares changed most.
func categoryShares(shares []share) []share {
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.Reference, a.Reference) })
	for i := range shares {
		shares[i].Name = fmt.Sprintf("no. %d", i+1)
		if shares[i].Reference == 0 {
			shares[i].Name = "new"
		}
	}
	change := func(s share) float64 { return math.Abs(s.Current - s.Reference) }
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(change(b), change(a)) })
	return shares[:min(len(shares), mostShares)]
}

func (d Drift) directionCard() *directionCard {
	if d.Direction == nil || d.Sketches[0].Dim() == 1 {
		return nil
	}
	return &directionCard{
		Chart:    overlay("Distributions along the direction", d.Direction.Reference, d.Direction.Current, 560, 150).SVG(),
		Distance: d.Direction.Distance,
		Loadings: d.Direction.Main,
		Rest:     d.OtherLoadings(),
	}
}

func (d Drift) tableRows(stats [2][]streamsw.ColumnStats) []tableRow {
	rows := make([]tableRow, len(d.Columns))
	for i, column := range d.Columns {
		rows[i] = tableRow{Name: column.Name, Distance: column.Distance, PValue: PValue(column.PValue), Moved: d.HasMoved(column)}
		if column.Distance > 0 {
			rows[i].Bar = column.Distance / d.Columns[0].Distance
		}
		if !categorical(column) {
			a, b := stats[0][column.Indices[0]], stats[1][column.Indices[0]]
			rows[i].Mean = mean(a) + " → " + mean(b)
			rows[i].StdDev = Number(a.StdDev) + " → " + Number(b.StdDev)
		}
	}
	return rows
}

// mean shows a column's mean finely enough for a shift of a tenth of its deviation to be seen.
func mean(stats streamsw.ColumnStats) string {
	if stats.StdDev < math.Abs(stats.Mean)/10 {
		return roundedTo(stats.Mean, stats.StdDev/20)
	}
	return Number(stats.Mean)
}
