package analysis

import (
	"errors"
	"math"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/knn"
	"github.com/streamsw/streamsw/source"
)

func TestAnIndexInMemoryGrowsAndIsSearched(t *testing.T) {
	at := func(places ...float64) (clouds []source.Source) {
		for _, x := range places {
			clouds = append(clouds, source.Rows([]float64{x, x + 1, math.NaN()}, 1))
		}
		return clouds
	}
	first, err := Index(t.Context(), Clouds{Sources: at(0, 10), Labels: []string{"low", "middle"}}, IndexOptions{})
	if err != nil {
		t.Fatal(err)
	}
	content, _ := first.Index.MarshalBinary()
	index := new(knn.Index)
	if err := index.UnmarshalBinary(content); err != nil {
		t.Fatal(err)
	}
	if _, err := Index(t.Context(), Clouds{Sources: at(20), Labels: []string{"a", "b"}}, IndexOptions{Into: index}); !errors.Is(err, streamsw.ErrOption) {
		t.Errorf("two labels for one cloud: %v", err)
	}
	if _, err := Index(t.Context(), Clouds{Sources: at(20), Labels: []string{"high"}}, IndexOptions{Into: index}); err != nil {
		t.Fatal(err)
	}
	var found Match
	_, err = Nearest(t.Context(), "", Clouds{Sources: at(18)}, NearestOptions{Index: index, Neighbors: 1}, func(m Match) error {
		found = m
		return nil
	})
	if err != nil || *found.Label != "high" || found.Neighbors[0].Index != 2 || math.Abs(found.Neighbors[0].Distance-2) > 1e-6 {
		t.Errorf("found %+v, %v", found, err)
	}
}
