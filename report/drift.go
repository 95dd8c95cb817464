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
	"github.com/streamsw/streamsw/internal/words"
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
	Loadings []analysis.Loading
	Rest     float64 // share of the direction that the other columns make up
}

type tableRow struct {
	Name, PValue, Mean, StdDev string
	Distance, Bar              float64
	Moved                      bool
}

// comparison draws a result.
type comparison struct{ *analysis.DriftResult }

// Drift writes a comparison as one HTML page.
func Drift(w io.Writer, result *analysis.DriftResult) error {
	if result == nil || result.Sketches[0] == nil || result.Sketches[1] == nil {
		return errNoResult
	}
	d := comparison{result}
	stats := [2][]streamsw.ColumnStats{d.Sketches[0].Columns(), d.Sketches[1].Columns()}
	body := driftBody{Names: d.Names, Units: words.Units(d.Scale), ColumnUnits: words.Units(d.ColumnScale), Direction: d.directionCard()}
	var moved []analysis.ColumnDrift
	for _, column := range d.ByColumn {
		if column.MissingPValue <= d.Alpha {
			body.Missing = append(body.Missing, share{column.Name, column.MissingRate[0], column.MissingRate[1]})
		}
		if column.Moved {
			moved = append(moved, column)
		}
	}
	drawn := moved[:min(len(moved), mostCards)]
	body.AnyMoved, body.Undrawn = len(moved) > 0, int64(len(moved)-len(drawn))
	movedFact := fact{Label: "Columns moved", Value: show.Count(len(moved)) + " of " + show.Count(len(d.ByColumn))}
	if math.IsNaN(d.ByColumn[0].PValue) {
		movedFact.Value = "not tested"
	} else if !body.AnyMoved {
		drawn = d.ByColumn[:min(len(d.ByColumn), leastCards)]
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
			{"p-value", show.PValue(d.PValue), fmt.Sprintf("alpha %s; %s", number(d.Alpha), words.Test(result))},
			{"Sliced Wasserstein distance", number(d.Distance), "in " + words.Units(d.Scale)},
			rowsFact("Reference rows", d.Sketches[0]),
			rowsFact("Current rows", d.Sketches[1]),
			movedFact,
		},
		Warnings: d.Warnings,
		Body:     body,
	})
}

func rowsFact(label string, s *streamsw.Sketch) fact {
	f := fact{Label: label, Value: show.Count(s.Rows())}
	if s.Skipped() > 0 {
		f.Note = show.Count(s.Skipped()) + " more skipped"
	}
	return f
}

// categorical reports whether a column stands for the several that encode its categories.
func categorical(column analysis.ColumnDrift) bool { return len(column.Indices) > 1 }

func (d comparison) columnCard(column analysis.ColumnDrift, stats [2][]streamsw.ColumnStats, chartWidth float64) columnCard {
	card := columnCard{Name: column.Name, Figures: "distance " + number(column.Distance)}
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
	card.Note = fmt.Sprintf("range %s to %s → %s to %s", number(a.Min), number(a.Max), number(b.Min), number(b.Max))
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

func (d comparison) directionCard() *directionCard {
	if d.Direction == nil || d.Sketches[0].Dim() == 1 {
		return nil
	}
	return &directionCard{
		Chart:    overlay("Distributions along the direction", d.Direction.Along[0], d.Direction.Along[1], 560, 150).SVG(),
		Distance: d.Direction.Distance,
		Loadings: d.Direction.Main,
		Rest:     d.Direction.Rest,
	}
}

func (d comparison) tableRows(stats [2][]streamsw.ColumnStats) []tableRow {
	rows := make([]tableRow, len(d.ByColumn))
	for i, column := range d.ByColumn {
		rows[i] = tableRow{Name: column.Name, Distance: column.Distance, PValue: show.PValue(column.PValue), Moved: column.Moved}
		if column.Distance > 0 {
			rows[i].Bar = column.Distance / d.ByColumn[0].Distance
		}
		if !categorical(column) {
			a, b := stats[0][column.Indices[0]], stats[1][column.Indices[0]]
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
