package category

import (
	"math"
	"math/bits"
	"slices"
)

const registerCount = 256

// distinct is what is known of the number of values that were dropped.
type distinct struct {
	// registers are a HyperLogLog (Flajolet and others, 2007): each is one more than the longest run of leading zeros
	// among its hashes. A rare run would confirm a guess of its value, so published counts cut those short.
	registers []uint8
	// Of the published counts that went into these, least is the most values that any one had, and unnamed is the sum of
	// those that each left without a name.
	least, unnamed float64
	// rows is the number of which least is the count of values. It is out of date once more are added.
	rows int64
}

func (d *distinct) add(hash uint64) {
	d.raise(int(hash%registerCount), uint8(bits.LeadingZeros64(hash|registerCount)+1))
}

func (d *distinct) raise(register int, zeros uint8) {
	if d.registers == nil {
		d.registers = make([]uint8, registerCount)
	}
	d.registers[register] = max(d.registers[register], zeros)
}

func (d *distinct) merge(other distinct) {
	for i, zeros := range other.registers {
		d.raise(i, zeros)
	}
	d.least, d.unnamed = max(d.least, other.least), d.unnamed+other.unnamed
}

// blurred returns registers in which at least 1 wrong guess in 64 would look right, or nil if they hold too few values.
func (d *distinct) blurred() []uint8 {
	const spareZeros = 6
	values := d.estimate()
	if values < registerCount {
		return nil
	}
	registers := slices.Clone(d.registers)
	for i, zeros := range registers {
		registers[i] = min(zeros, uint8(math.Ilogb(values/registerCount)+spareZeros))
	}
	return registers
}

// Distinct is the number of distinct values. It is exact up to a thousand, and beyond has a standard error of 7%. It is
// rougher, and errs low, once published counts with few unnamed values each, or very many such counts, are merged.
func (c *Counts) Distinct() float64 {
	if c.distinct.rows == c.total.Rows {
		return c.distinct.least
	}
	known := c.knownValues()
	if c.distinct.unnamed == 0 {
		return known
	}
	// The unnamed rows are taken for draws from a pool of equally likely values, whose size their equal pairs tell.
	rows := float64(Sum(c.dropped[:]...).Rows)
	drawn := rows
	if repeats := equalPairs(c.dropped[:], c.dropped[:]) - rows; repeats > 0 {
		pool := rows * rows / repeats
		drawn = -pool * math.Expm1(-rows/pool)
	}
	return math.Round(max(known, float64(len(c.values))+min(drawn, c.distinct.unnamed), c.distinct.least))
}

// knownValues counts the values that are kept or in the registers.
func (c *Counts) knownValues() float64 {
	if c.distinct.registers == nil {
		return float64(len(c.values))
	}
	all := distinct{registers: slices.Clone(c.distinct.registers)}
	for _, v := range c.values {
		all.add(v.hash)
	}
	return min(max(math.Round(all.estimate()), float64(len(c.values)+1)), float64(c.total.Rows))
}

// estimate is the number of values in the registers.
func (d *distinct) estimate() float64 {
	if d.registers == nil {
		return 0
	}
	var sum, empty float64
	for _, zeros := range d.registers {
		sum += math.Ldexp(1, -int(zeros))
		if zeros == 0 {
			empty++
		}
	}
	estimate := 0.718 * registerCount * registerCount / sum
	if estimate < 2.5*registerCount && empty > 0 {
		estimate = registerCount * math.Log(registerCount/empty)
	}
	return estimate
}
