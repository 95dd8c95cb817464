// Package strata describes a table's numeric columns within each frequent value of a text column. It shows a change
// that lies in one category's rows, and a category that no longer goes with its numbers. It also describes
// each numeric column within the rows where another is not 0, which gives their correlation.
//
// Numbers are described by their signs and by the logarithms of their sizes. Those merge without an agreed centre or
// unit, and one wild row hardly moves them.
package strata

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/summary/category"
)

const (
	// MostColumns is the most numeric columns that a table describes.
	MostColumns = 64
	// The first mostGroups values get a group, or fewer if they would have more than mostSums in all.
	mostGroups, mostSums = 128, 2048
	// The mostPublished heaviest are published, if they have leastRows and leastShare of the weight.
	mostPublished, leastRows, leastShare = 24, 5, 0.01
)

// rounding is the relative error of a mean of squares.
const rounding = 1e-12

// A Table holds the groups of one text column. The zero value has no rows.
type Table struct {
	// groups are in the order of their values once published. byValue is made when rows are added.
	groups  []*group
	byValue map[string]*group
	// rest holds the rows that are in no group. It is nil while there are no rows at all.
	rest *group
	// extremes are the highest and the lowest of each column, among the rows that have not been published.
	extremes []extreme
}

type group struct {
	value string
	rows  category.Tally
	sums  sums
}

func newGroup(value string, width int) *group {
	return &group{value: value, sums: make(sums, terms*width)}
}

func (g *group) clone() *group { return &group{g.value, g.rows, slices.Clone(g.sums)} }

func (g *group) merge(other *group) {
	g.rows.Add(other.rows)
	g.sums.add(other.sums, 1)
}

func (t *Table) width() int { return len(t.rest.sums) / terms }

func (t *Table) start(width int) {
	if t.rest == nil {
		t.rest = newGroup("", width)
	}
	if t.byValue == nil {
		t.extremes, t.byValue = make([]extreme, 2*width), map[string]*group{}
		for _, g := range t.groups {
			t.byValue[g.value] = g
		}
	}
}

// Add takes a row, with its value of the text column.
func (t *Table) Add(value []byte, row *Row) {
	t.start(len(row.terms) / terms)
	g := t.groupOf(value)
	g.rows.Count(row.weight)
	g.sums.add(row.terms, row.weight)
	for _, at := range row.records {
		t.offer(at, extreme{row.terms.column(at / 2)[logarithm], row.weight, g.value})
	}
}

// offer keeps an extreme if it lies beyond the one in its place.
func (t *Table) offer(at int, e extreme) {
	own, isLowest := &t.extremes[at], at%2 == 1
	if own.weight == 0 || e.weight > 0 && (e.y < own.y) == isLowest {
		*own = e
	}
}

// groupOf returns a value's group, which is the rest if it has none and there is no room.
func (t *Table) groupOf(value []byte) *group {
	if g := t.byValue[string(value)]; g != nil {
		return g
	}
	if len(t.groups) >= min(mostGroups, mostSums/t.width()) {
		return t.rest
	}
	g := newGroup(string(value), t.width())
	t.groups, t.byValue[g.value] = append(t.groups, g), g
	return g
}

// Merge adds the rows of other, which it does not change.
func (t *Table) Merge(other *Table) {
	if other.rest == nil {
		return
	}
	t.start(other.width())
	t.rest.merge(other.rest)
	for _, g := range other.groups {
		t.groupOf([]byte(g.value)).merge(g)
	}
	for at, e := range other.extremes {
		t.offer(at, e)
	}
}

// Published returns the table as it may be stored and read. It has groups only for the most frequent of the named values.
func (t *Table) Published(named *category.Counts) Table {
	var groups []*group
	kept := map[string]*group{}
	for _, v := range named.Values() {
		if len(groups) == mostPublished || category.Share(v.Tally, named.Total()) < leastShare {
			break
		}
		at := slices.IndexFunc(t.groups, func(g *group) bool { return g.value == v.Text })
		if at >= 0 && t.groups[at].rows.Rows >= leastRows {
			kept[v.Text] = t.groups[at].clone()
			groups = append(groups, kept[v.Text])
		}
	}
	if len(groups) == 0 {
		return Table{}
	}
	slices.SortFunc(groups, func(a, b *group) int { return cmp.Compare(a.value, b.value) })
	rest := t.rest.clone()
	for _, g := range t.groups {
		if kept[g.value] == nil {
			rest.merge(g)
		}
	}
	for at, e := range t.extremes {
		if e.weight > 0 {
			e.tame(cmp.Or(kept[e.value], rest).sums.column(at / 2))
		}
	}
	return Table{groups: groups, rest: rest}
}

// Stats describe the numbers of one column in some rows.
type Stats struct {
	// Rows is the effective number of the rows that have a number, and that were sampled.
	Rows float64
	// Positive and Negative are shares of those. The rest are 0.
	Positive, Negative float64
	// LogMean and LogVariance are of ln|x| in the LogRows rows whose number is not 0.
	LogRows, LogMean, LogVariance float64
}

// A Group is the rows that have one value.
type Group struct {
	Value string
	Stats
}

// Column describes a numeric column of a published table: in all rows that have a value, and in each group, in the
// order of their values.
func (t *Table) Column(j int) (whole Stats, groups []Group) {
	if t.rest == nil {
		return Stats{}, nil
	}
	rows, all := t.rest.rows, *t.rest.sums.column(j)
	groups = make([]Group, len(t.groups))
	for i, g := range t.groups {
		rows.Add(g.rows)
		sums(all[:]).add(g.sums.column(j)[:], 1)
		groups[i] = Group{g.value, statsOf(g.sums.column(j), g.rows)}
	}
	return statsOf(&all, rows), groups
}

func statsOf(c *[terms]float64, rows category.Tally) Stats {
	if c[present] == 0 {
		return Stats{}
	}
	mean, variance := moments(c)
	return Stats{
		Rows: c[present] / rows.Weight * rows.Effective(), Positive: (c[nonzero] - c[negative]) / c[present], Negative: c[negative] / c[present],
		LogRows: c[nonzero] / rows.Weight * rows.Effective(), LogMean: mean, LogVariance: max(variance, rounding*(1+mean*mean)),
	}
}

// Encode writes a published table, as docs/format.md describes.
func (t *Table) Encode(w *wire.Writer) {
	w.Count(len(t.groups))
	for _, g := range t.groups {
		w.Text(g.value)
		g.encode(w)
	}
	if len(t.groups) > 0 {
		t.rest.encode(w)
	}
}

func (g *group) encode(w *wire.Writer) {
	g.rows.Encode(w)
	for c := range slices.Chunk(g.sums, terms) {
		w.Weight(c[present])
		w.Weight(c[nonzero])
		w.Weight(c[negative])
		encodeMoments(w, c.column(0))
	}
}

func encodeMoments(w *wire.Writer, c *[terms]float64) {
	if c[nonzero] > 0 {
		mean, variance := moments(c)
		w.Float64(mean)
		w.Float32(float32(variance))
	}
}

// Decode reads what Encode wrote, for so many numeric columns. A failure is left in r.
func Decode(r *wire.Reader, width int) (t Table) {
	count := r.Count(7 + 3*width)
	if count == 0 || !r.Require(count <= mostPublished, "a column has too many groups") {
		return Table{}
	}
	for i := range count {
		value := r.Text()
		r.Require(i == 0 || t.groups[i-1].value < value, "the groups are out of order")
		t.groups = append(t.groups, decodeGroup(r, value, width))
	}
	t.rest = decodeGroup(r, "", width)
	return t
}

func decodeGroup(r *wire.Reader, value string, width int) *group {
	g := newGroup(value, width)
	g.rows = category.DecodeTally(r)
	for j := range width {
		c := g.sums.column(j)
		c[present], c[nonzero], c[negative] = r.Weight(), r.Weight(), r.Weight()
		r.Require(c[negative] <= c[nonzero] && c[nonzero] <= c[present] && c[present] <= 1.001*g.rows.Weight, "a group's counts are out of range")
		decodeMoments(r, c)
	}
	return g
}

// decodeMoments fills a column that has its counts.
func decodeMoments(r *wire.Reader, c *[terms]float64) (mean, variance float64) {
	if c[nonzero] > 0 {
		mean, variance = r.Float64(), float64(r.Float32())
		r.Require(math.Abs(mean) < 1e3 && variance >= 0 && variance < 1e6, "a group's logarithms are out of range")
		setMoments(c, mean, variance)
	}
	return mean, variance
}
