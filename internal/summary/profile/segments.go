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

// A sampler picks the rows that enter the strata: all at first, and then ever fewer, as they take long to add.
type sampler struct {
	picked int64
	// The next row to pick comes after skipping so many, and stands for 2^doublings rows.
	skip      int
	doublings int64
}

// Sample goes through the next count rows, and calls take with each that is to enter the strata and the number of rows
// that it stands for.
func (p *Profile) Sample(count int, take func(i int, rows float64)) {
	// The stride doubles each time so many cells have been picked.
	const cellsPerDoubling, mostDoublings = 1 << 14, 6
	s := &p.sampler
	for s.skip < count {
		take(s.skip, float64(int(1)<<s.doublings))
		s.picked++
		s.skip++
		s.doublings = min(s.picked*int64(max(p.StrataWidth(), 8))/cellsPerDoubling, mostDoublings)
		if s.doublings > 0 {
			// The gaps are random so as not to fall in step with a cycle.
			s.skip += int(rand.NewPCG(uint64(s.picked), 0).Uint64() % (2<<s.doublings - 1))
		}
	}
	s.skip -= count
}
