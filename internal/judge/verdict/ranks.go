package verdict

import (
	"math"

	"github.com/streamsw/streamsw/internal/summary/engine"
)

// Ranks are cut where the pooled rows have these normal scores: -3, -2.75, ... 3.
const outerScore, scoreStep = 3, 0.25

// normalScores replaces both sides by their shares in cells of the pooled ranks, each at its normal score.
func (t *tester) normalScores(ref, cur summary) (summary, summary) {
	t.pool(ref, cur)
	sides := [2]summary{{size: ref.size, clusters: t.cells[0][:0]}, {size: cur.size, clusters: t.cells[1][:0]}}
	var before [2]float64
	closeCell := func(below [2]float64) {
		rank := (ref.rows*(before[0]+below[0]) + cur.rows*(before[1]+below[1])) / (ref.rows + cur.rows) / 2
		mean := math.Sqrt2 * math.Erfinv(min(max(2*rank-1, -1+1e-12), 1-1e-12))
		for i := range sides {
			if below[i] > before[i] {
				sides[i].clusters = append(sides[i].clusters, engine.Cluster{Weight: below[i] - before[i], Mean: mean})
				before[i] = below[i]
			}
		}
	}
	next, rank := -float64(outerScore), 0.0
	target := normalBelow(next)
	for i, c := range t.pooled[:len(t.pooled)-1] {
		// A frequent value gets a cell of its own.
		rank += c.share
		above := t.pooled[i+1]
		due := rank >= target || rank+above.share >= normalBelow(next+scoreStep) && above.Deviation == 0
		if !due || next > outerScore || above.Mean-c.Mean <= ref.rounding+cur.rounding {
			continue
		}
		below, unsure := t.below(c.Mean + (above.Mean-c.Mean)/2)
		closeCell(below)
		for side := range sides {
			sides[side].rankNoise = max(sides[side].rankNoise, unsure[side])
		}
		for target <= rank && next <= outerScore {
			next += scoreStep
			target = normalBelow(next)
		}
	}
	closeCell([2]float64{1, 1})
	// The errors at many cuts partly cancel, unless one cluster lies across them.
	sides[0].rankNoise, sides[1].rankNoise = math.Hypot(sides[0].rankNoise, ref.rankNoise), math.Hypot(sides[1].rankNoise, cur.rankNoise)
	t.cells = [2][]engine.Cluster{sides[0].clusters, sides[1].clusters}
	return sides[0], sides[1]
}

func normalBelow(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// below returns each side's share below x, and the standard deviation of its error.
func (t *tester) below(x float64) (share, unsure [2]float64) {
	for i := range t.pooled {
		c := &t.pooled[i]
		away, radius := x-c.Mean, sqrt3*c.Deviation
		switch {
		case math.Abs(away) < radius:
			share[c.side] += c.Weight * (0.5 + away/radius/2)
			unsure[c.side] += c.Weight / 4
		case away > 0:
			share[c.side] += c.Weight
		}
	}
	return share, unsure
}
