package main

// combineItems is the number of items that combine sums at once, so that additions need not wait for each other.
const combineItems = 4

func combine() routine {
	return routine{
		name:     "combineChunks",
		doc:      "is Combine for whole chunks of four items, and count vectors that lie stride bytes apart.",
		pointers: "dst, vectors, factors", ints: "stride, count, chunks",
		emit: func(c *coder) {
			dst, vectors, stride := c.arg("dst"), c.arg("vectors"), c.arg("stride")
			c.repeat(c.arg("chunks"), func() {
				sums := c.loadAll(c.vecList(combineItems*c.parts()), dst)
				vector, factors := c.copyOf(vectors), c.arg("factors")
				c.repeat(c.arg("count"), func() {
					bits, factor, x := c.gpr(), c.vec(), c.vec()
					c.loadInt(bits, at(factors, 0), 8)
					c.fill(factor, bits, f64)
					for i, sum := range sums {
						c.load(x, at(vector, i*c.width()))
						c.apply(mulAdd, f64, sum, x, factor)
					}
					c.addInt(vector, stride)
					c.advance(factors, 8)
				})
				c.storeAll(dst, sums)
				c.advance(dst, combineItems*itemBytes)
				c.advance(vectors, combineItems*itemBytes)
			})
		},
	}
}

func subtract(s size) routine {
	return routine{
		name:     "subtractItems" + s.String(),
		doc:      "is Subtract for count items.",
		pointers: "dst, a, b", ints: "count",
		emit: func(c *coder) {
			dst, a, b := c.arg("dst"), c.arg("a"), c.arg("b")
			c.repeat(c.arg("count"), func() {
				x, y := c.loadAll(c.vecList(c.parts()), a), c.loadAll(c.vecList(c.parts()), b)
				for part := range x {
					c.apply(sub, s, x[part], x[part], y[part])
				}
				c.storeAll(dst, x)
				for _, pointer := range []gpr{dst, a, b} {
					c.advance(pointer, itemBytes)
				}
			})
		},
	}
}
