package segment

import (
	"cmp"
	"math"
	"slices"
)

// vote is what one column's evidence for a cut counts. It rises from 0, for a cut that only just stands, towards 1, so
// that no column outweighs several that show a change clearly.
func vote(strength float64) float64 { return 1 - 1/max(strength, 0) }

// byVotes orders cuts by the votes of all the columns that show them.
func byVotes(a, b cut) int {
	return cmp.Or(cmp.Compare(vote(a.strength)+a.support, vote(b.strength)+b.support), byStrength(a, b))
}

// A ballot is the vote of one signal for a cut at some row.
type ballot struct {
	signal *signal
	vote   float64
}

// support returns, for each row at which a signal steps, the votes of all columns but the clearest. A step votes for
// the rows that its signal cannot tell from its own, and the less the further off they are.
func (s *series) support(signals []*signal) map[int]float64 {
	ballots := map[int][]ballot{}
	for _, g := range signals {
		for _, c := range g.steps {
			ballots[c.row] = nil
		}
	}
	for _, g := range signals {
		reach := g.shortest()
		for _, c := range slices.Concat(g.steps, g.jumps) {
			for row := c.row - reach + 1; row < c.row+reach; row++ {
				if cast, ok := ballots[row]; ok {
					nearness := 1 - math.Abs(float64(row-c.row))/float64(reach)
					ballots[row] = append(cast, ballot{g, nearness * vote(c.strength)})
				}
			}
		}
	}
	support := make(map[int]float64, len(ballots))
	for row, cast := range ballots {
		support[row] = s.tally(cast)
	}
	return support
}

// tally adds up the votes after the greatest. A column votes once, by its clearest signal. A pair has one vote and uses
// up those of both its columns, since a change in one column shows in every pair that it is part of.
func (s *series) tally(ballots []ballot) (sum float64) {
	ballots = slices.DeleteFunc(ballots, func(b ballot) bool { return b.vote <= 0 })
	slices.SortFunc(ballots, func(a, b ballot) int { return cmp.Compare(b.vote, a.vote) })
	voted := make([]bool, s.dim)
	for i, b := range ballots {
		column, other := b.signal.column, b.signal.column
		if b.signal.change == Dependence {
			other = b.signal.other
		}
		if voted[column] || voted[other] {
			continue
		}
		voted[column], voted[other] = true, true
		if i > 0 {
			sum += b.vote
		}
	}
	return sum
}

// poll asks each column about each cut. With no row to search for, less evidence will do than a step needs, so a change
// that is faint in many columns gets their votes too.
func (s *series) poll(cuts cutList) {
	signals := slices.DeleteFunc(slices.Clone(s.signals), func(g *signal) bool {
		return g.change == Dependence || g.raw || s.columns[g.column].readings != nil
	})
	price := math.Pow(clearScore(len(signals)), 2)
	for i, c := range cuts {
		start, end := cuts.around(i, s.n)
		start, end = max(start, c.row-sampleSize), min(end, c.row+sampleSize)
		shorter, ballots := min(c.row-start, end-c.row), make([]ballot, len(signals))
		s.each(len(signals), func(t *track, k int) {
			if g := signals[k]; shorter >= g.shortest() {
				gain := s.load(t, g, start, end).stepGain(0, c.row-start, t.n)
				ballots[k] = ballot{g, vote(gain / (price * t.scatter(0, t.n, shorter)))}
			}
		})
		cuts[i].support = max(c.support, s.tally(ballots))
	}
}
