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
				c.prefetch(at(a, streamAhead))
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

func tag(s size) routine {
	return routine{
		name:     "tagItems" + s.String(),
		doc:      "is Tag for count items.",
		pointers: "keys, items", ints: "count, mask",
		emit: func(c *coder) {
			keys, items, bits, position := c.arg("keys"), c.arg("items"), c.arg("mask"), c.gpr()
			zero, mask, keep := c.zeros(1)[0], c.vec(), c.vec()
			c.fill(mask, bits, f64)
			c.invert(bits)
			c.fill(keep, bits, f64)
			c.set(position, 0)
			c.repeat(c.arg("count"), func() {
				positions, up, down := c.vec(), c.vec(), c.vec()
				c.fill(positions, position, f64)
				for part := range c.parts() {
					pick(s == f64, c.load, c.loadWidened)(up, at(items, part*c.width()*int(s)/int(f64)))
					c.apply(add, f64, up, up, zero)
					c.apply(and, f64, up, up, keep)
					c.apply(or, f64, up, up, positions)
					c.apply(xor, f64, down, up, mask)
					// Both have the value's sign, so one of them becomes 0.
					c.apply(maximum, f64, up, up, zero)
					c.apply(minimum, f64, down, down, zero)
					c.apply(or, f64, up, up, down)
					c.store(at(keys, part*c.width()), up)
				}
				c.advance(keys, itemBytes)
				c.advance(items, itemBytes)
				c.advance(position, 1)
			})
		},
	}
}
