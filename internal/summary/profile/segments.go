package profile

import (
	"math/rand/v2"

	"github.com/streamsw/streamsw/internal/summary/strata"
)

// Segments describe a numeric column within the frequent values of a text column.
type Segments struct {
	By, Of *Column
	// Whole is of all rows in which By has a value.
	Whole  strata.Stats
	Groups []strata.Group
}

// Segments lists them for each pair of columns that has any. The profile must be published.
func (p *Profile) Segments() (list []Segments) {
	for _, by := range p.Columns {
		for slot := range p.StrataWidth() {
			if whole, groups := by.Strata.Column(slot); whole.Rows > 0 {
				if of := p.At(p.StrataOffset(slot)); of != nil {
					list = append(list, Segments{by, of, whole, groups})
				}
			}
		}
	}
	return list
}

// StrataWidth is the number of the sketch's columns that strata describe.
func (p *Profile) StrataWidth() int { return min(p.dim, strata.MostColumns) }

// StrataOffset is the place among the sketch's columns of one of those. If there are too many, they are taken from both
// ends, so that an embedding does not crowd out the columns after it.
func (p *Profile) StrataOffset(slot int) int {
	if slot < strata.MostColumns/2 {
		return slot
	}
	return p.dim - p.StrataWidth() + slot
}

// A LogCorrelation is that of the logarithms of two columns' sizes, in so many effective rows where neither is 0.
type LogCorrelation struct {
	A, B              *Column
	Rows, Correlation float64
}

// LogCorrelations lists them for the pairs of the first [strata.MostPaired] numeric columns that vary.
func (p *Profile) LogCorrelations() (list []LogCorrelation) {
	for i := range p.pairs.Width() {
		for j := range i {
			a, b := p.At(j), p.At(i)
			if correlation, rows := p.pairs.Correlation(i, j); rows > 0 && a != nil && b != nil {
				list = append(list, LogCorrelation{a, b, rows, correlation})
			}
		}
	}
	return list
}

// A sampler picks the rows that enter the strata: all at first, and then ever fewer, as they take long to add.
type sampler struct {
	picked int64
	// The next row to pick comes after skipping so many, and stands for 2^doublings rows.
	skip      int
	doublings int64
	row       strata.Row
}

// Sample goes through the next count rows, and picks some for the strata. read gives the weight of row i and its
// numbers at each [Profile.StrataOffset], and add must give the row to the strata of its texts.
func (p *Profile) Sample(count int, read func(i int) (numbers []float64, weight float64), add func(i int, row *strata.Row)) {
	// The stride doubles each time so many cells have been picked.
	const cellsPerDoubling, mostDoublings = 1 << 14, 6
	// A weight times its stride must stay within what files allow.
	const heaviest = 1e290
	s := &p.sampler
	for s.skip < count {
		numbers, weight := read(s.skip)
		s.row.Set(numbers, min(weight, heaviest)*float64(int(1)<<s.doublings))
		p.pairs.Add(&s.row)
		add(s.skip, &s.row)
		s.picked++
		s.skip++
		s.doublings = min(s.picked*int64(max(len(numbers), 8))/cellsPerDoubling, mostDoublings)
		if s.doublings > 0 {
			// The gaps are random so as not to fall in step with a cycle.
			s.skip += int(rand.NewPCG(uint64(s.picked), 0).Uint64() % (2<<s.doublings - 1))
		}
	}
	s.skip -= count
	p.pairs.Flush()
}
