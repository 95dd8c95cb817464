package main

import "math"

func squaredDistance(s size) routine {
	return routine{
		name:     "squaredDistanceLanes" + s.String(),
		doc:      "stores each lane's sum of (a-b)² over count items in the item at dst.",
		pointers: "dst, a, b", ints: "count",
		emit: func(c *coder) {
			a, b, sums := c.arg("a"), c.arg("b"), c.zeros(c.parts())
			c.repeat(c.arg("count"), func() {
				x, y := c.loadAll(c.vecList(c.parts()), a), c.loadAll(c.vecList(c.parts()), b)
				for part, sum := range sums {
					c.apply(sub, s, x[part], x[part], y[part])
					c.apply(mul, s, x[part], x[part], x[part])
					c.apply(add, s, sum, sum, x[part])
				}
				c.advance(a, itemBytes)
				c.advance(b, itemBytes)
			})
			c.storeAll(c.arg("dst"), sums)
		},
	}
}

func average() routine {
	return routine{
		name:     "averageItems",
		doc:      "stores the mean of each of count pairs of items of float32.",
		pointers: "dst, src", ints: "count",
		emit: func(c *coder) {
			half := c.splat(int64(math.Float32bits(0.5)), f32)
			c.joinPairs(func(_ int, first, second vec) {
				c.apply(add, f32, first, first, second)
				c.apply(mul, f32, first, first, half)
			})
		},
	}
}

// joinPairs makes an item of dst from each of count pairs in src. join leaves its result in first.
func (c *coder) joinPairs(join func(part int, first, second vec)) {
	dst, src := c.arg("dst"), c.arg("src")
	c.repeat(c.arg("count"), func() {
		pair := c.loadAll(c.vecList(2*c.parts()), src)
		for part := range c.parts() {
			join(part, pair[part], pair[c.parts()+part])
		}
		c.storeAll(dst, pair[:c.parts()])
		c.advance(dst, itemBytes)
		c.advance(src, 2*itemBytes)
	})
}
