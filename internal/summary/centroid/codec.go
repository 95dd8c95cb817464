package centroid

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// EncodedSize is the fewest bytes that Encode writes.
const EncodedSize = 7

// The forms of a stored cluster. Any higher number is that of a cluster with a deviation, and gives its level.
const (
	exactValue = iota
	roundedValue
	firstLevelForm
)

// slackDigits are the binary digits that the slack is rounded up to.
const slackDigits = 8

// A level is the leading bits of a number that is not negative: its exponent and so many binary digits.
func levelOf(v float64, digits uint8) int64 { return int64(math.Float64bits(v) >> (52 - digits)) }

func atLevel(level int64, digits uint8) float64 {
	return math.Float64frombits(uint64(level) << (52 - digits))
}

// A coder rounds each cluster to a small part of its own deviation, and stores its difference from the one before.
type coder struct {
	digits uint8
	// level is that of the last deviation other than 0. end is about where the last rounded cluster's values end.
	level int64
	end   float64
}

// halfWidth, in deviations, is about that of a uniform distribution.
const halfWidth = 1.75

// mostSteps keeps the multiples of a step exact.
const mostSteps = 1 << 50

// grid returns the step that the next mean is a multiple of, and the multiple that is expected.
func (c *coder) grid(deviation float64) (step, expected float64) {
	step = atLevel(max(c.level>>c.digits-int64(c.digits), 1), 0)
	expected = math.Floor((c.end + float64(halfWidth*deviation)) / step)
	if !(math.Abs(expected) < mostSteps) {
		return step, 0
	}
	return step, expected
}

func (c *coder) pass(mean, deviation float64) { c.end = mean + float64(halfWidth*deviation) }

// Digits is the precision for the clusters of so many rows. Rounding then stays well below sampling error.
func Digits(rows int64) uint8 { return uint8(min(max(bits.Len64(uint64(rows))/2-1, 4), MostDigits)) }

// MostDigits is the highest precision.
const MostDigits = 12

// Encode writes a settled summary, as docs/format.md describes. What rounding moves is added to the slack, and a
// summary without deviations loses nothing.
func (s *Summary) Encode(w *wire.Writer, digits uint8) {
	unit := math.Ldexp(1, s.exponent)
	nearestLevel := func(c cluster) int64 { return (levelOf(math.Sqrt(c.variance)*unit, digits+1) + 1) / 2 }
	// A single value is rounded like the last cluster with a deviation, if that is no lighter.
	code, neighbour, moved := coder{digits: digits}, 0.0, 0.0
	if first := slices.IndexFunc(s.clusters, func(c cluster) bool { return c.variance > 0 }); first >= 0 {
		code.level, neighbour = nearestLevel(s.clusters[first]), s.clusters[first].weight
	}
	w.Uvarint(uint64(len(s.clusters)))
	w.Uvarint(uint64(code.level))
	for _, c := range s.clusters {
		next, form, mean, deviation := code, uint64(roundedValue), c.mean*unit, 0.0
		if c.variance > 0 {
			next.level = nearestLevel(c)
			change := next.level - code.level
			form, deviation = firstLevelForm+uint64(change<<1^change>>63), atLevel(next.level, digits)
		}
		step, expected := next.grid(deviation)
		steps := math.RoundToEven(mean / step)
		w.Weight(c.weight)
		if c.variance == 0 && c.weight > neighbour || !(math.Abs(steps) < mostSteps) {
			w.Uvarint(exactValue)
			w.Float64(mean)
			deviation = 0
		} else {
			w.Uvarint(form)
			w.Varint(int64(steps - expected))
			code, mean = next, steps*step
			code.pass(mean, deviation)
		}
		if deviation > 0 {
			neighbour = c.weight
		}
		gap := math.Abs(mean/unit-c.mean) + math.Abs(deviation/unit-math.Sqrt(c.variance))
		moved += c.weight / s.weight * gap * gap
	}
	slack := (s.slack + s.stepSlack + math.Sqrt(moved)) * unit
	level := levelOf(slack, slackDigits)
	w.Uvarint(uint64(level) + uint64(oneIf(atLevel(level, slackDigits) < slack)))
}

// Decode reads what Encode wrote. No number may exceed limit in size. A failure is left in r.
func Decode(r *wire.Reader, k int, digits uint8, limit float64) Summary {
	count := r.Uvarint()
	if !r.Holds(count, 3) {
		return New(k)
	}
	code, clusters := coder{digits: digits, level: int64(r.Uvarint())}, make([]cluster, count)
	for i := range clusters {
		weight, form := r.Weight(), r.Uvarint()
		var mean, deviation float64
		if form >= firstLevelForm {
			change := form - firstLevelForm
			code.level += int64(change>>1) ^ -int64(change&1)
			deviation = atLevel(code.level, digits)
		}
		if form == exactValue {
			mean = r.Float64()
		} else {
			step, expected := code.grid(deviation)
			mean = (expected + float64(r.Varint())) * step
			code.pass(mean, deviation)
		}
		clusters[i] = cluster{weight, mean, deviation}
	}
	return fromStored(r, k, clusters, atLevel(int64(r.Uvarint()), slackDigits), limit)
}

// DecodeVersion2 is Decode for files of versions 1 and 2.
func DecodeVersion2(r *wire.Reader, k int, limit float64) Summary {
	const clusterSize = 16
	median, unit := r.Float64(), r.Float64()
	clusters := make([]cluster, r.Count(clusterSize))
	for i := range clusters {
		if weight := r.Float64(); weight > 0 {
			clusters[i] = cluster{weight, r.Float64(), 0}
		} else {
			clusters[i] = cluster{-weight, median + float64(r.Float32())*unit, float64(r.Float32()) * unit}
		}
	}
	return fromStored(r, k, clusters, r.Float64(), limit)
}

// fromStored checks and takes clusters in their own units, which hold deviations in place of variances.
func fromStored(r *wire.Reader, k int, clusters []cluster, slack, limit float64) Summary {
	s, reach := New(k), 0.0
	r.Require(len(clusters) >= 1 && len(clusters) <= k, "a summary's number of clusters does not fit its k")
	for _, c := range clusters {
		r.Require(c.weight >= 0x1p-1022 && c.variance >= 0, "a cluster's weight or deviation is out of range")
		reach = max(reach, math.Abs(c.mean)+c.variance)
		s.weight += c.weight
	}
	if !r.Require(slack >= 0 && max(reach, slack) <= limit, "a summary's values are out of range") {
		return s
	}
	s.fit(max(reach, slack))
	perUnit := math.Ldexp(1, -s.exponent)
	for i, c := range clusters {
		deviation := c.variance * perUnit
		clusters[i] = cluster{c.weight, c.mean * perUnit, deviation * deviation}
	}
	// Rounding can swap two close means.
	slices.SortStableFunc(clusters, func(a, b cluster) int { return cmp.Compare(a.mean, b.mean) })
	s.clusters, s.slack = clusters, math.Ldexp(slack, -s.exponent)
	return s
}
