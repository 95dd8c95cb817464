package main

import "math"

func maxAbs(s size) routine {
	return routine{
		name: "maxAbsPairs" + s.String(),
		doc: "stores lane-wise greatest magnitudes of count pairs of items in the item at dst,\n" +
			"with NaN in a lane that met a value that is not finite.",
		pointers: "dst, src", ints: "count",
		emit: func(c *coder) {
			n := 2 * c.parts()
			src, magnitude := c.arg("src"), c.splat(pick[int64](s == f32, math.MaxInt32, math.MaxInt64), s)
			// x86's maximum drops NaN, so a sum of 0·value keeps watch beside it.
			tops, watch, zero := c.zeros(n), c.zeros(n), c.zeros(1)[0]
			c.repeat(c.arg("count"), func() {
				for i, v := range c.loadAll(c.vecList(n), src) {
					c.apply(mulAdd, s, watch[i], v, zero)
					c.apply(and, s, v, v, magnitude)
					c.apply(maximum, s, tops[i], tops[i], v)
				}
				c.advance(src, 2*itemBytes)
			})
			for part, top := range tops[:n/2] {
				c.apply(maximum, s, top, top, tops[n/2+part])
				c.apply(add, s, top, top, watch[part])
				c.apply(add, s, top, top, watch[n/2+part])
			}
			c.storeAll(c.arg("dst"), tops[:n/2])
		},
	}
}

func widen() routine {
	return routine{
		name:     "widenItems",
		doc:      "fills count items of float64 from float32.",
		pointers: "dst, src", ints: "count",
		emit: func(c *coder) {
			dst, src := c.arg("dst"), c.arg("src")
			c.repeat(c.arg("count"), func() {
				item := c.vecList(c.parts())
				for part, v := range item {
					c.loadWidened(v, at(src, part*c.width()/2))
				}
				c.storeAll(dst, item)
				c.advance(dst, itemBytes)
				c.advance(src, itemBytes/2)
			})
		},
	}
}

const (
	stripInts = "stride, count, strips"
	stripDoc  = " for the first 8·strips columns of count rows, stride bytes apart."
)

// overStrips walks down each strip of 8 columns, whose values have size s. It holds the strip's part of the per-column
// arguments in registers, and writes the first few of them back. visit sees one vector of a row as float64, and the
// same columns of those.
func overStrips(c *coder, s size, columns []string, written int, visit func(part int, x vec, held []vec), rowDone, stripDone func()) {
	rows, stride := c.arg("rows"), c.arg("stride")
	pointers, items := make([]gpr, len(columns)), make([][]vec, len(columns))
	for i, name := range columns {
		pointers[i], items[i] = c.arg(name), c.vecList(c.parts())
	}
	c.repeat(c.arg("strips"), func() {
		for i, p := range pointers {
			c.loadAll(items[i], p)
		}
		row := c.copyOf(rows)
		c.repeat(c.arg("count"), func() {
			x := c.vec()
			c.prefetch(indexed(row, stride, 8)) // wide rows come in bands of eight
			for part := range c.parts() {
				pick(s == f64, c.load, c.loadWidened)(x, at(row, part*c.width()*int(s)/int(f64)))
				var held []vec
				for _, item := range items {
					held = append(held, item[part])
				}
				visit(part, x, held)
			}
			c.addInt(row, stride)
			rowDone()
		})
		for i, p := range pointers {
			if i < written {
				c.storeAll(p, items[i])
			}
			c.advance(p, itemBytes)
		}
		c.advance(rows, 8*int(s))
		stripDone()
	})
}

func nothing() {}

func extremes() routine {
	return routine{
		name: "extremesStrips", doc: "updates low and high" + stripDoc,
		pointers: "low, high, rows", ints: stripInts,
		emit: func(c *coder) {
			overStrips(c, f64, []string{"low", "high"}, 2, func(_ int, x vec, held []vec) {
				c.apply(minimum, f64, held[0], held[0], x)
				c.apply(maximum, f64, held[1], held[1], x)
			}, nothing, nothing)
		},
	}
}

func (c *coder) standardize(x, origin, factor vec) {
	c.apply(sub, f64, x, x, origin)
	c.apply(mul, f64, x, x, factor)
}

// moments does not fuse, so that it gives the same bits as the Go path.
func moments(s size) routine {
	return routine{
		name: "momentsStrips" + s.String(), doc: "updates low, high, sum and squares" + stripDoc,
		pointers: "low, high, sum, squares, rows, origin, factor", ints: stripInts,
		emit: func(c *coder) {
			overStrips(c, s, []string{"low", "high", "sum", "squares", "origin", "factor"}, 4, func(_ int, x vec, held []vec) {
				c.apply(minimum, f64, held[0], held[0], x)
				c.apply(maximum, f64, held[1], held[1], x)
				c.standardize(x, held[4], held[5])
				c.apply(add, f64, held[2], held[2], x)
				c.apply(mul, f64, x, x, x)
				c.apply(add, f64, held[3], held[3], x)
			}, nothing, nothing)
		},
	}
}

func narrow(s size) routine {
	return routine{
		name: "narrowStrips" + s.String(), doc: "is Narrow" + stripDoc,
		pointers: "dst, rows, origin, factor", ints: stripInts,
		emit: func(c *coder) {
			dst, dstStride := c.arg("dst"), c.arg("stride")
			if s == f64 {
				c.shiftRight(dstStride, 1)
			}
			out := c.copyOf(dst)
			overStrips(c, s, []string{"origin", "factor"}, 0, func(part int, x vec, held []vec) {
				c.standardize(x, held[0], held[1])
				c.storeNarrowed(at(out, part*c.width()/2), x)
			}, func() {
				c.addInt(out, dstStride)
			}, func() {
				c.advance(dst, itemBytes/2)
				c.point(out, at(dst, 0))
			})
		},
	}
}
