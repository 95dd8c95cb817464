package main

func mergeEqual(s size) routine {
	return routine{
		name:     "mergeEqual" + s.String(),
		doc:      "merges n items of a with n of b, for n of 4, 8, 16 or 32.",
		pointers: "dst, a, b", ints: "n",
		emit: func(c *coder) {
			dst, a, b, parts := c.arg("dst"), c.arg("a"), c.arg("b"), c.gpr()
			c.set(parts, int64(c.parts()))
			c.specialize("n", []int{4, 8, 16, 32}, func(n int) {
				c.repeat(parts, func() {
					c.run(merger(0, 2*n, 1), s,
						func(wire int) address { return at(dst, wire*itemBytes) },
						func(wire int) address { return at(pick(wire < n, a, b), wire%n*itemBytes) })
					for _, p := range []gpr{dst, a, b} {
						c.advance(p, c.width())
					}
				})
			})
		},
	}
}

func insert(s size) routine {
	return routine{
		name:     "insertFew" + s.String(),
		doc:      "merges 1 to 3 items of short, which stay in registers, with count items of long.",
		pointers: "dst, long, short", ints: "count, few",
		emit: func(c *coder) {
			dst, long, short, count := c.arg("dst"), c.arg("long"), c.arg("short"), c.arg("count")
			c.specialize("few", []int{1, 2, 3}, func(few int) {
				waiting := c.loadAll(c.vecList(few*c.parts()), short)
				c.repeat(count, func() {
					next, least := c.vec(), c.vec()
					for part := range c.parts() {
						c.load(next, at(long, part*c.width()))
						// Each place takes the least of what follows it, and the greatest moves on to the end.
						for i := range few {
							here := waiting[i*c.parts()+part]
							to := pick(i == 0, least, waiting[max(i-1, 0)*c.parts()+part])
							c.apply(minimum, s, to, next, here)
							c.apply(maximum, s, pick(i == few-1, here, next), here, next)
						}
						c.store(at(dst, part*c.width()), least)
					}
					c.advance(long, itemBytes)
					c.advance(dst, itemBytes)
				})
				c.storeAll(dst, waiting)
			})
		},
	}
}

func reverse() routine {
	return routine{
		name:     "copyReversed",
		doc:      "copies count items, from the one at last backwards.",
		pointers: "dst, last", ints: "count",
		emit: func(c *coder) {
			dst, last := c.arg("dst"), c.arg("last")
			c.repeat(c.arg("count"), func() {
				c.storeAll(dst, c.loadAll(c.vecList(c.parts()), last))
				c.advance(dst, itemBytes)
				c.advance(last, -itemBytes)
			})
		},
	}
}
