package finding

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/show"
)

// A cause is a finding whose signs are still being gathered.
type cause struct {
	change  Change
	columns []string
	signs   []Sign // the strongest first
	// confined is the SegmentMean that holds the whole change, if there is one.
	confined *Sign
}

// causes are listed in the order of their first signs. byColumn has those that came from signs of that column, or of none.
type causes struct {
	list     []*cause
	byColumn map[string][]*cause
}

// Fold returns one finding for each cause of the signs, the strongest first, but none for the changes in ignore. The
// result is never nil.
func Fold(signs []Sign, tense Tense, ignore []Change) []Finding {
	signs = slices.Clone(signs)
	slices.SortStableFunc(signs, func(a, b Sign) int { return cmp.Compare(b.Strength, a.Strength) })
	all := causes{byColumn: map[string][]*cause{}}
	var links, distances []Sign
	for _, s := range signs {
		switch {
		case s.IsStill():
		case s.isLink():
			links = append(links, s)
		case s.Measure == Distance && s.Column == "":
			distances = append(distances, s)
		default:
			all.add(s.Measure.Change(), s)
		}
	}
	all.addLinks(links)
	if len(distances) > 0 {
		all.addDistance(distances[0], ignore)
	}
	kept := withoutEffects(slices.DeleteFunc(all.list, func(c *cause) bool { return slices.Contains(ignore, c.change) }))
	slices.SortStableFunc(kept, func(a, b *cause) int { return cmp.Compare(b.strength(), a.strength()) })
	findings := make([]Finding, len(kept))
	for i, c := range kept {
		findings[i] = c.finding(tense)
	}
	return findings
}

// find returns the cause of one of the given changes in a column, or nil.
func (all *causes) find(column string, changes ...Change) *cause {
	for _, c := range all.byColumn[column] {
		if slices.Contains(changes, c.change) {
			return c
		}
	}
	return nil
}

func (all *causes) add(change Change, s Sign) *cause {
	c := all.find(s.Column, change)
	if c == nil {
		c = &cause{change: change}
		if s.Column != "" {
			c.columns = []string{s.Column}
		}
		all.list, all.byColumn[s.Column] = append(all.list, c), append(all.byColumn[s.Column], c)
	}
	c.signs = append(c.signs, s)
	return c
}

// addDistance makes a cause of a change in all columns together, unless single columns explain it. If very many do, as
// when the columns are those of an embedding, it takes their place.
func (all *causes) addDistance(s Sign, ignore []Change) {
	const many = 16
	whole, explained := &cause{change: Values, signs: []Sign{s}}, false
	for _, c := range all.list {
		explained = explained || c.change == Values || c.change == Dependence || c.columns != nil && !slices.Contains(ignore, c.change)
		if c.change == Values {
			whole.columns, whole.signs = append(whole.columns, c.columns...), append(whole.signs, c.signs...)
		}
	}
	if !explained || len(whole.columns) >= many {
		all.list = append(slices.DeleteFunc(all.list, func(c *cause) bool { return c.change == Values }), whole)
	}
}

// About narrows a finding of several columns that changed alike to one of them.
func About(f Finding, column string, tense Tense) Finding {
	if own := f.byColumn[column]; own != nil {
		return Fold(own, tense, nil)[0]
	}
	return f
}

// isLink reports whether a sign is about two columns.
func (s Sign) isLink() bool { return s.Measure == SegmentMean || s.Measure == Correlation }

// partner is the second column of a link.
func (s Sign) partner() string { return cmp.Or(s.Other, s.Segment.Column) }

// IsStill reports whether a sign is of a segment that stayed where it was, far from the other rows. Such a segment
// stands out only because those moved, or grew in number.
func (s Sign) IsStill() bool {
	return s.Measure == SegmentMean && math.Abs(s.Now-s.Usual) < math.Abs(s.Usual-s.Rest[0])/20 && !s.isLoosened()
}

// isConfined reports whether a segment moved while the other rows stayed about where they were.
func (s Sign) isConfined() bool {
	return s.Measure == SegmentMean && math.Abs(s.Rest[1]-s.Rest[0]) < math.Abs(s.Now-s.Usual)/3
}

// isLoosened reports whether two columns follow each other less than half as closely as they did.
func (s Sign) isLoosened() bool { return math.Abs(s.Now-s.Rest[1]) < math.Abs(s.Usual-s.Rest[0])/2 }

// addLinks finds the causes of the signs about two columns. Several loosened links point to a bad join, unless one of
// their columns changed enough by itself to explain them. Of the links that are left, a confined one points to its
// segment, and any other to the two columns.
func (all *causes) addLinks(links []Sign) {
	isUnexplained := func(s Sign) bool {
		return s.isLoosened() && !slices.ContainsFunc(all.changesOf(s), func(c *cause) bool { return !c.isSlight() })
	}
	for {
		column, count := mostShared(links, isUnexplained)
		if count < 2 {
			break
		}
		links = all.blame(column, links)
	}
	for links = all.explain(links); len(links) > 0; links = all.explain(links) {
		at := slices.IndexFunc(links, Sign.isConfined)
		if at < 0 || links[at].isLoosened() {
			column, _ := mostShared(links, func(Sign) bool { return true })
			links = all.blame(column, links)
			continue
		}
		confined := links[at]
		all.add(Values, confined).confined = &confined
		links = slices.Delete(links, at, at+1)
	}
}

// changesOf returns the changes in the two columns of a link, the likeliest explanation first.
func (all *causes) changesOf(s Sign) []*cause {
	found := []*cause{all.find(s.Column, Schema, Values), all.find(s.partner(), Schema, Values, Categories), all.find(s.Column, Missing), all.find(s.partner(), Missing)}
	return slices.DeleteFunc(found, func(c *cause) bool { return c == nil })
}

func (c *cause) isSlight() bool { return c.signs[0].Size > 0 && c.signs[0].Size < Slight }

// explain gives each link to a change in one of its columns, and returns those for which there is none.
func (all *causes) explain(links []Sign) (left []Sign) {
	for _, s := range links {
		changes := all.changesOf(s)
		if len(changes) == 0 {
			left = append(left, s)
			continue
		}
		c := changes[0]
		c.signs = append(c.signs, s)
		if c == all.find(s.Column, Values) && c.confined == nil && s.isConfined() && !all.isRegrouped(s) {
			c.confined = &s
		}
	}
	return left
}

// isRegrouped reports whether the shares of a link's segments changed much. A segment that grows moves the whole
// column, though its own values stay where they were.
func (all *causes) isRegrouped(s Sign) bool {
	c := all.find(s.partner(), Categories)
	return c != nil && !c.isSlight()
}

// mostShared returns the column that is linked to the most others, and their number. Of equals it returns the one with
// the strongest link.
func mostShared(links []Sign, counts func(Sign) bool) (column string, most int) {
	partners := map[string]map[string]bool{}
	var order []string
	for _, s := range links {
		if !counts(s) {
			continue
		}
		for _, pair := range [2][2]string{{s.Column, s.partner()}, {s.partner(), s.Column}} {
			if partners[pair[0]] == nil {
				partners[pair[0]], order = map[string]bool{}, append(order, pair[0])
			}
			partners[pair[0]][pair[1]] = true
		}
	}
	for _, name := range order {
		if len(partners[name]) > most {
			column, most = name, len(partners[name])
		}
	}
	return column, most
}

// blame makes one cause of the links of a column, and returns the others. With a single partner, nothing tells which of
// the two is at fault, so both are named.
func (all *causes) blame(column string, links []Sign) (left []Sign) {
	c := &cause{change: Dependence, columns: []string{column}}
	for _, s := range links {
		if s.Column == column || s.partner() == column {
			c.signs = append(c.signs, s)
		} else {
			left = append(left, s)
		}
	}
	if others := c.partners(); len(others) == 1 {
		c.columns = append(c.columns, others[0])
	}
	all.list = append(all.list, c)
	return left
}

// partners lists the columns that the first one is linked to, the strongest first.
func (c *cause) partners() (names []string) {
	for _, s := range c.signs {
		for _, name := range [2]string{s.Column, s.partner()} {
			if name != c.columns[0] && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// withoutEffects joins each cause that only follows from another to that one.
func withoutEffects(all []*cause) (kept []*cause) {
	// Schema and duplicates come first, since they explain others.
	explains := func(c *cause) int {
		if c.change == Schema || c.change == Duplicates {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(all, func(a, b *cause) int { return explains(a) - explains(b) })
	var shared []*cause // those that may explain a change in another column
	schemaOf := map[string]*cause{}
	for _, c := range all {
		first := &c.signs[0]
		into := schemaOf[first.Column]
		if at := slices.IndexFunc(shared, c.followsFrom); into == nil && at >= 0 {
			into = shared[at]
		}
		switch {
		case into == nil:
			into, kept = c, append(kept, c)
			if first.Measure == BlankShare || first.Measure == Presence || first.Measure == DuplicateShare {
				shared = append(shared, c)
			}
		case into.change == c.change:
			into.columns = append(into.columns, c.columns...)
			fallthrough
		default:
			into.signs = append(into.signs, c.signs...)
		}
		if c.change == Schema {
			schemaOf[first.Column] = into
		}
	}
	return kept
}

func (c *cause) followsFrom(other *cause) bool {
	a, b := &c.signs[0], &other.signs[0]
	if other.change == Duplicates {
		return c.change == Rows && a.Now > a.Usual && b.Now > b.Usual
	}
	// Columns that go blank in the same rows have about the same share.
	const alike = 0.1
	return a.Measure == b.Measure && math.Abs(a.Now-b.Now) <= alike*math.Abs(b.Now-b.Usual) && (a.Now > a.Usual) == (b.Now > b.Usual)
}

// strength leaves out the links that a change in shares only explains.
func (c *cause) strength() (most float64) {
	for _, s := range c.signs {
		if !s.isLink() || c.change == Values || c.change == Dependence {
			most = max(most, s.Strength)
		}
	}
	return most
}

func (c *cause) finding(tense Tense) Finding {
	lead := c.lead()
	f := Finding{Change: c.change, Columns: append([]string{}, c.columns...), signs: []Sign{lead}, phrase: tense.phrase(lead)}
	at := slices.IndexFunc(c.signs, lead.isOfSameFigure)
	f.signs = slices.Concat(f.signs, c.signs[:at], c.signs[at+1:])
	if len(c.columns) > 1 && c.change != Dependence {
		f.byColumn = make(map[string][]Sign, len(c.columns))
		for _, s := range f.signs {
			f.byColumn[s.Column] = append(f.byColumn[s.Column], s)
		}
	}
	subject := show.Listed(c.columns)
	switch {
	case c.change == Dependence:
		f.phrase = tense.dependence(c, lead)
	case lead.Measure == SegmentMean:
		f.Segment = &lead.Segment
	}
	f.Description = f.phrase
	if subject != "" {
		f.Description = subject + ": " + f.phrase
	}
	return f
}

func (s Sign) isOfSameFigure(other Sign) bool {
	return s.Measure == other.Measure && s.Column == other.Column && s.Aspect == other.Aspect && s.Other == other.Other &&
		s.Segment == other.Segment && s.Text == other.Text && s.Number == other.Number
}

// lead picks the sign that describes the cause best, which need not be the strongest.
func (c *cause) lead() Sign {
	own := slices.DeleteFunc(slices.Clone(c.signs), func(s Sign) bool { return s.Measure.Change() != c.change || s.Measure == SegmentMean })
	switch {
	case c.confined != nil:
		return *c.confined
	case len(own) == 0 || own[0].Measure == Distance:
		return c.signs[0]
	case c.change == Categories:
		return slices.MaxFunc(own, func(a, b Sign) int { return cmp.Compare(a.news(), b.news()) })
	case c.change == Values:
		return leadOfValues(own)
	}
	// A plain correlation reads better than that of logarithms.
	return own[max(slices.IndexFunc(own, func(s Sign) bool { return s.Aspect == "" }), 0)]
}

// news is the size of a change in a share. Of two values that trade places, the one that grows is the news.
func (s Sign) news() float64 {
	gap := math.Sqrt(s.Now) - math.Sqrt(s.Usual)
	return max(gap, -0.7*gap)
}

// leadOfValues prefers one value's share to the whole distribution, if that value accounts for most of the change.
func leadOfValues(signs []Sign) Sign {
	const median = 0.5
	var whole, share *Sign
	for i := range signs {
		switch s := &signs[i]; {
		case s.Measure == NumberShare && (share == nil || s.news() > share.news()):
			share = s
		case s.Measure != NumberShare && (whole == nil || s.Number == median):
			whole = s
		}
	}
	if share == nil || whole == nil {
		return *cmp.Or(share, whole)
	}
	if factorOf(whole.Values) == 0 && math.Abs(share.Now-share.Usual) >= 0.7*widestGap(whole.Values) {
		return *share
	}
	return *whole
}
