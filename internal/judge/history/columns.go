package history

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/internal/schema"
)

// listColumns adds to the verdict on the latest window how each of its columns stands, the furthest moved first.
func (l *learner) listColumns(v *Verdict, o *observation) {
	columns := map[string]*verdict.Column{}
	var names []string
	list := func(name string, blankShare float64) *verdict.Column {
		if columns[name] == nil {
			names = append(names, name)
			columns[name] = &verdict.Column{
				Name: name, Kind: verdict.Number, PValue: 1, MissingPValue: 1, Block: float64(l.opts.Block),
				Changes: []finding.Change{}, MissingRate: [2]float64{math.NaN(), blankShare},
			}
		}
		return columns[name]
	}
	for _, c := range o.set.Columns {
		name := schema.Source(c.Name)
		if c.LeftOut != schema.Compared {
			v.LeftOut = append(v.LeftOut, verdict.LeftOut{Name: name, Reason: c.LeftOut.String()})
		} else if listed := list(name, c.BlankShare); c.Kind == schema.Text {
			listed.Kind = verdict.Category
		}
	}
	for _, f := range v.Findings {
		for _, name := range f.Columns {
			c := list(name, math.NaN())
			c.Moved, c.Changes = true, append(c.Changes, f.Change)
			c.Description = strings.TrimPrefix(c.Description+"; "+finding.Phrase(finding.About(f, name, finding.Usually)), "; ")
		}
	}
	for _, s := range l.series {
		if s.key.Other == "" && s.now.index == o.Index && s.by != nil && l.isEvidence(s, o) {
			s.addTo(columns[schema.Source(s.key.Column)])
		}
	}
	for _, name := range names {
		v.Columns = append(v.Columns, *columns[name])
	}
	slices.SortStableFunc(v.Columns, func(a, b verdict.Column) int { return cmp.Compare(b.Distance, a.Distance) })
}

// addTo puts the series' latest window into the figures of its column, unless that is nil.
func (s *series) addTo(c *verdict.Column) {
	const mostCategories, leastShare = 12, 0.02
	if c == nil {
		return
	}
	r := &s.now
	c.PValue, c.Distance = min(c.PValue, s.pValue()), max(c.Distance, math.Abs(r.Value-r.expected)/s.spread)
	switch s.key.Measure {
	case finding.BlankShare:
		c.MissingPValue, c.MissingRate = s.pValue(), [2]float64{s.key.Natural(r.expected), s.key.Natural(r.Value)}
	case finding.CategoryShare:
		shares := [2]float64{s.key.Natural(r.expected), s.key.Natural(r.Value)}
		if len(c.Categories) < mostCategories && shares[0] >= leastShare || s.score > 1 {
			c.Categories = append(c.Categories, verdict.CategoryShare{Value: s.key.Text, Shares: shares})
		}
	}
}
