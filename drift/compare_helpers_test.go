package drift

import (
	"testing"

	"github.com/streamsw/streamsw"
)

func orFatal[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

var fewDirections = streamsw.Options{Projections: 4, ColumnSummaries: true}

func emptyComparison(t *testing.T, dim int, sketching streamsw.Options, opts Options) *Comparison {
	t.Helper()
	ref := orFatal(streamsw.New(dim, sketching))(t)
	return orFatal(NewComparison(ref, ref.Clone(), opts))(t)
}

func (c *Comparison) fill(t *testing.T, ref, cur drawn) *Comparison {
	t.Helper()
	if err := c.AddReference(ref.Rows, ref.Weights); err != nil {
		t.Fatal(err)
	}
	if err := c.AddCurrent(cur.Rows, cur.Weights); err != nil {
		t.Fatal(err)
	}
	return c
}

func compareTables(t *testing.T, ref, cur drawn, opts Options) Result {
	t.Helper()
	return orFatal(emptyComparison(t, ref.Dim, fewDirections, opts).fill(t, ref, cur).Result())(t)
}

// compareStored compares sketches that were filled beforehand.
func compareStored(t *testing.T, ref, cur drawn, sketching streamsw.Options) Result {
	t.Helper()
	filled := emptyComparison(t, ref.Dim, sketching, Options{}).fill(t, ref, cur)
	return orFatal(orFatal(NewComparison(filled.ref, filled.cur, Options{}))(t).Result())(t)
}
