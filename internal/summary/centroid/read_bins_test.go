package centroid

import (
	"testing"

	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

func TestReadBinsIsWithinItsBoundAndAsCloseAsClusters(t *testing.T) {
	for name, of := range shapes {
		for _, n := range []int{3000, 20_000, 150_000} {
			values, s, scratch := of.draw(n), New(200), new(Scratch)
			addAll(&s, values, nil, scratch)
			if !s.FitsBins() {
				if name == "normal" || name == "uniform" {
					t.Errorf("%d %s values cannot be read from their bins", n, name)
				}
				continue
			}
			pieces, bound := s.ReadBins(nil, scratch)
			if _, err := quantile.New(pieces); err != nil {
				t.Fatalf("%s, %d: %v", name, n, err)
			}
			truth := stepsOf(sortedPoints(values, nil))
			s.Settle(scratch)
			off, _ := transport.Between(pieces, truth, 2, nil, nil)
			clusteredOff, _ := transport.Between(s.AppendRamps(nil, scratch), truth, 2, nil, nil)
			if off > bound || off > 1.1*clusteredOff || bound > s.ErrorBound() {
				t.Errorf("%s, %d: %g off within %g, where clusters are %g off within %g", name, n, off, bound, clusteredOff, s.ErrorBound())
			}
		}
	}
}
