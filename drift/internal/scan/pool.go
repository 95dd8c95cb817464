package scan

import (
	"errors"
	"math/rand/v2"
	"slices"
)

const poolSegments = 32

// PoolRows returns the most reference rows that are kept: 65,536, or fewer where they would take over 32 MB.
func PoolRows(dim int) int {
	return min(max(4<<20/dim, 2048), 1<<16) / poolSegments * poolSegments
}

// A Pool collects a reference in bounded memory. Of a long one it keeps a uniform sample of whole segments, in their
// order, so that the dependence between neighbours survives.
type Pool struct {
	Rows    Floats[float64] `json:"rows"`
	Seen    int64           `json:"seen"`
	Passing bool            `json:"passing"` // the current segment is not kept
}

// Add offers one row. If unbroken is set, the latest segments are kept in place of a sample.
func (p *Pool) Add(row []float64, seed uint64, unbroken bool) {
	length := PoolRows(len(row)) / poolSegments
	if segment := p.Seen / int64(length); p.Seen%int64(length) == 0 && segment >= poolSegments {
		replaced := rand.New(rand.NewPCG(seed, uint64(segment))).Int64N(segment + 1)
		if unbroken {
			replaced = 0
		}
		if p.Passing = replaced >= poolSegments; !p.Passing {
			size := length * len(row)
			p.Rows = slices.Delete(p.Rows, int(replaced)*size, int(replaced+1)*size)
		}
	}
	if !p.Passing {
		p.Rows = append(p.Rows, row...)
	}
	p.Seen++
}

// Check reports whether a decoded Pool holds as many rows as Add would have left in it.
func (p *Pool) Check(dim int) error {
	most := int64(PoolRows(dim))
	want, length := min(p.Seen, most), most/poolSegments
	if p.Seen > most && !p.Passing {
		want -= (length - p.Seen%length) % length
	}
	if int64(len(p.Rows)) != want*int64(dim) || p.Passing && p.Seen <= most {
		return errors.New("the rows being learnt do not match their count")
	}
	return nil
}
