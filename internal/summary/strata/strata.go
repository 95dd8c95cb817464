// Package strata describes a table's numeric columns within each frequent value of a text column. It shows a change
// that lies in one category's rows, and a category that no longer goes with its numbers.
//
// Numbers are described by their signs and by the logarithms of their sizes. Those merge without an agreed centre or
// unit, and one wild row hardly moves them.
package strata

import (
	"maps"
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

// A Table holds the groups of one text column. The zero value has no rows.
type Table struct {
	groups map[string]*group
	// rest holds the rows that are in no group. It is nil while there are no rows at all.
	rest *group
}

type group struct {
	rows    category.Tally
	columns []sums
}

func newGroup(width int) *group { return &group{columns: slices.Repeat([]sums{noSums}, width)} }

func (g *group) merge(other *group) {
	g.rows.Add(other.rows)
	for j := range g.columns {
		g.columns[j].merge(&other.columns[j])
	}
}

// Add takes a row, with its value of the text column. All rows have as many numbers.
func (t *Table) Add(value []byte, numbers []Number, weight float64) {
	g := t.groups[string(value)]
	if g == nil {
		g = t.groupFor(value, len(numbers))
	}
	g.rows.Count(weight)
	for j := range numbers {
		g.columns[j].add(&numbers[j], weight)
	}
}

// groupFor returns a new group for a value, or the rest if there is no room.
func (t *Table) groupFor(value []byte, width int) *group {
	if t.rest == nil {
		t.groups, t.rest = map[string]*group{}, newGroup(width)
	}
	if len(t.groups) >= min(mostGroups, mostSums/width) {
		return t.rest
	}
	g := newGroup(width)
	t.groups[string(value)] = g
	return g
}

// Merge adds the rows of other, which it does not change.
func (t *Table) Merge(other *Table) {
	if other.rest == nil {
		return
	}
	width := len(other.rest.columns)
	if t.rest == nil {
		t.groups, t.rest = map[string]*group{}, newGroup(width)
	}
	t.rest.merge(other.rest)
	for _, value := range other.values() {
		g := t.groups[value]
		if g == nil {
			g = t.groupFor([]byte(value), width)
		}
		g.merge(other.groups[value])
	}
}

func (t *Table) values() []string { return slices.Sorted(maps.Keys(t.groups)) }

// Published returns the table as it may be stored and read. It has groups only for the most frequent of the named values.
func (t *Table) Published(named *category.Counts) (published Table) {
	kept := map[string]*group{}
	for _, v := range named.Values() {
		g := t.groups[v.Text]
		if g != nil && len(kept) < mostPublished && g.rows.Rows >= leastRows && category.Share(v.Tally, named.Total()) >= leastShare {
			kept[v.Text] = g.tamed()
		}
	}
	if len(kept) == 0 {
		return Table{}
	}
	rest := newGroup(len(t.rest.columns))
	rest.merge(t.rest)
	for _, value := range t.values() {
		if kept[value] == nil {
			rest.merge(t.groups[value])
		}
	}
	return Table{kept, rest.tamed()}
}

func (g *group) tamed() *group {
	tamed := &group{g.rows, make([]sums, len(g.columns))}
	for j, s := range g.columns {
		tamed.columns[j] = s.tamed()
	}
	return tamed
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
	rows, all := t.rest.rows, t.rest.columns[j]
	for _, value := range t.values() {
		g := t.groups[value]
		rows.Add(g.rows)
		all.merge(&g.columns[j])
		groups = append(groups, Group{value, statsOf(&g.columns[j], g.rows)})
	}
	return statsOf(&all, rows), groups
}

func statsOf(s *sums, rows category.Tally) Stats {
	if s.weight == 0 {
		return Stats{}
	}
	const rounding = 1e-12 // of the squares, so that a constant column's error is not 0
	mean, variance := s.moments()
	return Stats{
		Rows: s.weight / rows.Weight * rows.Effective(), Positive: (s.nonzero - s.negative) / s.weight, Negative: s.negative / s.weight,
		LogRows: s.nonzero / rows.Weight * rows.Effective(), LogMean: mean, LogVariance: max(variance, rounding*(1+mean*mean)),
	}
}

// Encode writes a published table, as docs/format.md describes.
func (t *Table) Encode(w *wire.Writer) {
	w.Count(len(t.groups))
	for _, value := range t.values() {
		w.Text(value)
		t.groups[value].encode(w)
	}
	if len(t.groups) > 0 {
		t.rest.encode(w)
	}
}

func (g *group) encode(w *wire.Writer) {
	g.rows.Encode(w)
	for _, s := range g.columns {
		w.Weight(s.weight)
		w.Weight(s.nonzero)
		w.Weight(s.negative)
		if s.nonzero > 0 {
			mean, variance := s.moments()
			w.Float64(mean)
			w.Float32(float32(variance))
		}
	}
}

// Decode reads what Encode wrote, for so many numeric columns. A failure is left in r.
func Decode(r *wire.Reader, width int) (t Table) {
	count := r.Count(7 + 3*width)
	if count == 0 || !r.Require(count <= mostPublished, "a column has too many groups") {
		return Table{}
	}
	t.groups = map[string]*group{}
	for range count {
		value := r.Text()
		r.Require(t.groups[value] == nil, "a group is repeated")
		t.groups[value] = decodeGroup(r, width)
	}
	t.rest = decodeGroup(r, width)
	return t
}

func decodeGroup(r *wire.Reader, width int) *group {
	g := newGroup(width)
	g.rows = category.DecodeTally(r)
	for j := range g.columns {
		s := &g.columns[j]
		s.weight, s.nonzero, s.negative = r.Weight(), r.Weight(), r.Weight()
		r.Require(s.negative <= s.nonzero && s.nonzero <= s.weight && s.weight <= 1.001*g.rows.Weight, "a group's counts are out of range")
		if s.nonzero > 0 {
			mean, variance := r.Float64(), float64(r.Float32())
			r.Require(math.Abs(mean) < 1e3 && variance >= 0 && variance < 1e6, "a group's logarithms are out of range")
			s.setMoments(mean, variance)
		}
	}
	return g
}
