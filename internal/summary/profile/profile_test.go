package profile

import (
	"testing"

	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
)

func TestColumnsWithoutCellsTakeThemOneByOne(t *testing.T) {
	withBlanks := func(blanks int64) *Profile {
		p := New(2, 200, false)
		columns := p.Declare([]schema.Column{{Name: "a", Kind: schema.Number}, {Name: "b", Kind: schema.Number, Offset: 1}})
		if blanks > 0 {
			p.Open(columns[0]).Blanks = category.Ones(blanks)
		}
		p.Rows = category.Ones(10)
		return p
	}
	merged := withBlanks(0)
	before := merged.Clone()
	merged.Merge(withBlanks(3))
	published := merged.Published(nil)
	merged.Merge(withBlanks(4))
	for want, p := range map[int64]*Profile{0: before, 3: published, 7: merged} {
		if a, b := p.Find("a").Blanks.Rows, p.Find("b").Blanks.Rows; a != want || b != 0 {
			t.Errorf("%d and %d blanks, want %d and 0", a, b, want)
		}
	}
}
