package verdict

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// testNumbers tests all the numbers of a column: their distribution, and the shares of the frequent ones.
func (c *comparison) testNumbers(t *tester, p *pair) *test {
	// Without a profile, nothing is known of the numbers in incomplete rows.
	if p.sides[0].Profile == nil && min(c.sketches[0].Rows(), c.sketches[1].Rows()) == 0 {
		return nil
	}
	var sizes [2]size
	var whole sides
	var moments [2]streamsw.ColumnStats
	for i, column := range p.sides {
		whole[i] = column.Numbers
		if column.Profile == nil {
			whole[i] = completeRows(column.Sketch) // the others were only counted, without their weights
		}
		p.values[i], moments[i], sizes[i] = column.Values(), column.Stats(), c.sizeOf(i, whole[i], p.valueSpan)
	}
	a, b := moments[0], moments[1]
	sign := finding.Sign{Measure: finding.Distribution, Usual: a.Mean, Now: b.Mean, Rows: min(sizes[0].rows, sizes[1].rows)}
	if p.values[0].Len() == 0 || p.values[1].Len() == 0 {
		// No distributions with these means and deviations are closer in the 2-Wasserstein distance.
		p.distance = math.Hypot(a.Mean-b.Mean, a.StdDev-b.StdDev) / c.unitOf(p, a)
		if math.Abs(b.Mean-a.Mean) < math.Abs(b.StdDev-a.StdDev)/2 {
			sign = finding.Sign{Measure: finding.Deviation, Usual: a.StdDev, Now: b.StdDev}
		}
		return single(ofNumbers, p.valueSpan.adjust(testMoments(moments, sizes)), sign)
	}
	p.distance = quantile.Wasserstein(p.values[0], p.values[1], c.Order) / c.unitOf(p, a)
	summaries := roundedAlike(summaryOf(p.sides[0], p.values[0], sizes[0], &t.sides[0]), summaryOf(p.sides[1], p.values[1], sizes[1], &t.sides[1]))
	sign.Values = p.values
	sign.PValue = p.valueSpan.adjust(t.column(summaries[0], summaries[1]))
	// So few runs leave no room for a small p-value from ranks, however far apart the sides are.
	const fewIndependent = 20
	if p.valueSpan.rows[0] > 1 && sign.Rows < fewIndependent {
		noise := max(a.StdDev, b.StdDev) * math.Sqrt(1/sizes[0].rows+1/sizes[1].rows)
		sign.PValue = stats.CombineEqually([]float64{sign.PValue, p.valueSpan.tail((b.Mean - a.Mean) / noise)})
	}
	frequent := t.frequentNumbers(whole, summaries)
	c.findScattered(p, frequent)
	shares := shareTest{whole, p.valueSpan}
	each := shares.testValues(frequent)
	p.hasLargeChange = shares.hasOneSidedValue(frequent)
	found := sign.PValue
	if each != nil {
		const distributionShare = 0.8
		found = stats.Combine([]float64{found, stats.Simes(each)}, []float64{distributionShare, 1 - distributionShare})
	}
	return &test{family: ofNumbers, p: found, signs: append(plainSigns(frequent), sign)}
}

func completeRows(sketch *streamsw.Sketch) category.Tally {
	return category.Weighted(sketch.Rows(), sketch.Weight(), sketch.EffectiveRows())
}

// sizeOf says how much some rows of a side tell.
func (c *comparison) sizeOf(side int, rows category.Tally, s span) size {
	effective := rows.Effective()
	return size{max(effective/s.rows[side], 1), min(math.Sqrt(max(float64(rows.Rows)/effective-1, 0)), c.tilts[side])}
}

// measuredTilt bounds how far a sketch's weights depend on its rows by what the columns show: how far squaring the
// weights moves their means and variances.
func measuredTilt(sketch *streamsw.Sketch) float64 {
	stream := (*core.Sketch)(sketch).Stream()
	if stream.Rows() == 0 || stream.Dependence().Heavy == nil {
		return math.Inf(1)
	}
	seen := 0.0
	for j, plain := range stream.Moments() {
		heavy := stream.Dependence().Heavy[j]
		if plain.Deviation > 0 {
			shift, ratio := (heavy.Mean-plain.Mean)/plain.Deviation, heavy.Deviation/plain.Deviation
			stretch := ratio*ratio + shift*shift - 1
			seen += shift*shift + stretch*stretch/2
		}
	}
	const unseen = 0.1 // the part of the weights' variation that is still taken to depend on the rows
	return math.Sqrt(seen) + unseen*math.Sqrt(max(float64(stream.Rows())/stream.EffectiveRows()-1, 0))
}

// unitOf is what the distance of a column is divided by.
func (c *comparison) unitOf(p *pair, ref streamsw.ColumnStats) float64 {
	stream, column := (*core.Sketch)(c.sketches[0]).Stream(), p.sides[0]
	switch {
	case stream.Scale != nil && column.Offset >= 0 && column.Partial.Rows == 0:
		return stream.Scale[column.Offset]
	case stream.Scale == nil && c.OwnUnits || ref.Min == ref.Max:
		return 1
	}
	if p.values[0].Len() > 0 {
		if bulk := stats.BulkOf(p.values[0], column.Numbers.Rows); bulk.HasWild() {
			return cmp.Or(bulk.Deviation, ref.StdDev)
		}
	}
	return cmp.Or(ref.StdDev, 1)
}

// summaryOf reads a column's distribution, with the errors that its sketch may have added.
func summaryOf(column *feature.Column, values quantile.Func, size size, buffer *[]engine.Cluster) summary {
	s := fromFunc(values, size, buffer)
	s.rounding = 0x1p-48 * (math.Abs(s.extent.centre) + s.extent.width)
	// The rows of a light ramp are spread almost evenly, whereas those of a heavy one may lie anywhere in it.
	s.rankNoise = s.heaviestRamp * s.heaviestRamp
	if column.Numbers.Rows > column.Partial.Rows {
		s.rankNoise += (*core.Sketch)(column.Sketch).Stream().RankNoise()
	}
	return s
}

// frequentNumbers lists the numbers that a summary holds as values of their own.
func (t *tester) frequentNumbers(whole sides, summaries [2]summary) (list []value) {
	const fewestRows, noiseReach = 4, 6
	// With unequal weights, a value that seems frequent may be one heavy row, which weighs no more than the norm.
	heaviestRow := 0.0
	if whole[0].Effective() < float64(whole[0].Rows) || whole[1].Effective() < float64(whole[1].Rows) {
		heaviestRow = max(whole[0].Norm()/whole[0].Weight, whole[1].Norm()/whole[1].Weight)
	}
	// A value's rows may lie in a ramp, and the end of a ramp may pass for a value.
	inRamp := max(summaries[0].heaviestRamp, summaries[1].heaviestRamp)
	var missed [2]float64
	for i, s := range summaries {
		missed[i] = (inRamp + noiseReach*s.rankNoise + heaviestRow) * whole[i].Weight
	}
	t.pool(summaries[0], summaries[1])
	steps := slices.DeleteFunc(t.pooled, func(c cluster) bool { return c.Deviation > 0 })
	for len(steps) > 0 {
		number, shares := steps[0].Mean, [2]float64{}
		for ; len(steps) > 0 && steps[0].Mean-number <= summaries[0].rounding+summaries[1].rounding; steps = steps[1:] {
			shares[steps[0].side] += steps[0].Weight
		}
		if rows := (sides{whole[0].Part(shares[0]), whole[1].Part(shares[1])}); rowsOf(rows) >= fewestRows {
			list = append(list, value{sign: finding.Sign{Measure: finding.NumberShare, Number: asWritten(number)}, rows: rows, missed: missed})
		}
	}
	return list
}

// asWritten undoes the rounding of a short decimal to float32.
func asWritten(x float64) float64 {
	if stats.ToSingle(x) == x && x != math.Trunc(x) {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', -1, 32), 64)
	}
	return x
}

// testMoments tests a column without a summary by its mean and its variance, whose error its extremes bound.
func testMoments(moments [2]streamsw.ColumnStats, sizes [2]size) float64 {
	a, b, n, m := moments[0], moments[1], sizes[0].rows, sizes[1].rows
	centre, unit := (a.Mean*n+b.Mean*m)/(n+m), max(a.Max, b.Max)-min(a.Min, b.Min)
	if unit <= 2*roundingOf(a, b, extentOfMoments(a, b)) {
		return math.NaN()
	}
	var means, squares [2]stats.Mean
	for i, c := range moments {
		mean, deviation, reach := (c.Mean-centre)/unit, c.StdDev/unit, max(c.Max-centre, centre-c.Min)/unit
		square, s := mean*mean+deviation*deviation, sizes[i]
		means[i] = stats.Mean{Value: mean, Variance: deviation * deviation, Rows: s.rows, Inflation: s.inflation(gaussianKurtosis)}
		squares[i] = stats.Mean{Value: square, Variance: max(square*(reach*reach-square), 0), Rows: s.rows, Inflation: s.inflation(productKurtosis)}
	}
	found := stats.Combine([]float64{stats.CompareMeans(means[0], means[1]), stats.CompareMeans(squares[0], squares[1])}, []float64{0.8, 0.2})
	return max(found, rarestSplit(n, m))
}

// The kurtosis of a Gaussian value, and of the product of two.
const gaussianKurtosis, productKurtosis = 3, 9

func extentOfMoments(a, b streamsw.ColumnStats) extent {
	return extent{max(math.Abs(a.Mean), math.Abs(b.Mean)), max(a.StdDev, b.StdDev)}
}

// roundingOf bounds the error of a column's values. It is larger if they seem to have been saved as float32, but not
// exactly so on both sides.
func roundingOf(a, b streamsw.ColumnStats, e extent) float64 {
	isSingle := func(m streamsw.ColumnStats) bool {
		return stats.ToSingle(m.Min) == m.Min && stats.ToSingle(m.Max) == m.Max
	}
	precision := 0x1p-48
	if (stats.LookSingle(a.Min, a.Max) || stats.LookSingle(b.Min, b.Max)) && (!isSingle(a) || !isSingle(b)) {
		precision = 0x1p-23
	}
	return precision * (math.Abs(e.centre) + e.width)
}
