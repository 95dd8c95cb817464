package feature

import (
	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// Unshared names the columns of one sketch that cannot be compared or merged with another, which has no profile. lost
// is also true if only the numbers in its incomplete rows are affected.
func Unshared(a, b *streamsw.Sketch) (names []string, lost bool) {
	hasProfile := func(s *streamsw.Sketch) bool { return (*core.Sketch)(s).HasProfile() }
	if !hasProfile(a) {
		a, b = b, a
	}
	if !hasProfile(a) || hasProfile(b) || b.Rows()+b.Skipped() == 0 {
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
