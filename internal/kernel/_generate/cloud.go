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

func tag() routine {
	return routine{
		name:     "tagItems",
		doc:      "is Tag for count items. scale and bias are the bits of a float32, and keep masks the rounded value.",
		pointers: "items", ints: "count, scale, bias, keep",
		emit: func(c *coder) {
			items, position := c.arg("items"), c.gpr()
			scale, bias, keep := c.splatArg("scale"), c.splatArg("bias"), c.splatArg("keep")
			c.set(position, 0)
			c.repeat(c.arg("count"), func() {
				item, positions := c.loadAll(c.vecList(c.parts()), items), c.vec()
				c.fill(positions, position, f32)
				for _, v := range item {
					c.quantize(v, scale, bias)
					c.apply(and, f32, v, v, keep)
					c.apply(or, f32, v, v, positions)
				}
				c.storeAll(items, item)
				c.advance(items, itemBytes)
				c.advance(position, 1)
			})
		},
	}
}
