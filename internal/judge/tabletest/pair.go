package tabletest

import (
	"cmp"
	"strconv"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// A Pair is one column in two tables.
type Pair struct {
	Name string
	// Sides are the reference's and the current one. One is nil where the column is absent.
	Sides [2]*Column
	// LeftOut says why its values are not compared, or is empty. Its blanks and its presence may still be.
	LeftOut string
	Tests   [changes]Test
	// Categories lists the values of a text column, the most frequent first.
	Categories []Category
}

// IsText reports whether the column holds anything but numbers, by the reference if that can tell.
func (p *Pair) IsText() bool {
	for _, c := range p.Sides {
		if c != nil && c.Kind != profile.Blank {
			return c.Kind != profile.Number
		}
	}
	return false
}

// Pairs matches the columns of two sketches' tables: the reference's in their order, and then the new ones. If only one
// sketch has a profile, it matches the columns that both project.
func Pairs(ref, cur *streamsw.Sketch) (pairs []*Pair) {
	list := Columns
	if ingest.Of(ref) == nil || ingest.Of(cur) == nil {
		list = projectedColumns
	}
	refNamed := ref.Options().Columns != nil
	byPlace := (!refNamed || cur.Options().Columns == nil) && ref.Dim() == cur.Dim() && ingest.HasNumbers(ref) && ingest.HasNumbers(cur)
	keys := func(c *Column) [2]string {
		if byPlace && c.Offset >= 0 {
			return [2]string{"\x01" + strconv.Itoa(c.Offset), c.Name}
		}
		return [2]string{c.Name, "\x00" + schema.Key(c.Name)}
	}
	found := map[string]*Pair{}
	for _, c := range list(ref) {
		pairs = append(pairs, &Pair{Name: c.Name, Sides: [2]*Column{c}})
		for _, key := range keys(c) {
			found[key] = cmp.Or(found[key], pairs[len(pairs)-1])
		}
	}
	for _, c := range list(cur) {
		tried := keys(c)
		pair := cmp.Or(found[tried[0]], found[tried[1]])
		if pair == nil || pair.Sides[1] != nil {
			pair = &Pair{Name: c.Name}
			pairs = append(pairs, pair)
		} else if !refNamed {
			pair.Name = c.Name
		}
		pair.Sides[1] = c
	}
	return pairs
}

// Unmeasured returns, by their place among the values, the columns that either of two matched layouts takes for an id
// or a clock, and the reasons. It is nil if nothing else would be left. It also has those that are excluded, if that
// function is not nil.
func Unmeasured(excluded func(name string) bool, layouts ...dataset.Layout) map[int]string {
	reasons, others := map[int]string{}, false
	for _, layout := range layouts {
		places := make(map[string]int, len(layout.Columns))
		for j, name := range layout.Columns {
			if source, _ := dataset.SourceColumn(name); excluded != nil && excluded(source) {
				reasons[j], others = "excluded", true
			}
			places[name] = j
		}
		for _, f := range layout.Schema {
			j, found := places[f.Name]
			if layout.Columns == nil {
				j, found = f.Offset, f.Offset >= 0
			}
			if found && (f.Reason != schema.Compared || f.Kind == schema.Text) {
				reasons[j] = cmp.Or(reasons[j], f.Reason.String(), "codes")
			}
			others = others || f.Kind == schema.Text || f.Kind == schema.Number && f.Reason == schema.Compared
		}
	}
	if !others {
		return nil
	}
	return reasons
}

// Unshared names the columns of one sketch that cannot be compared or merged with another, which has no profile. lost
// is also true if only the numbers in its incomplete rows are affected.
func Unshared(a, b *streamsw.Sketch) (names []string, lost bool) {
	if ingest.Of(a) == nil {
		a, b = b, a
	}
	if ingest.Of(a) == nil || ingest.Of(b) != nil || b.Rows()+b.Skipped() == 0 {
		return nil, false
	}
	for _, c := range Columns(a) {
		if c.Indices == nil {
			names = append(names, c.Name)
		}
		lost = lost || c.Indices == nil || c.Partial.Rows > 0
	}
	return names, lost
}
