package main

func leaf(s size) routine {
	return routine{
		name:     "sortLeaf" + s.String(),
		doc:      "sorts n items that lie stride bytes apart, for n from 2 to 8, 16 or 32.",
		pointers: "first", ints: "stride, n",
		emit: func(c *coder) {
			first, stride := c.arg("first"), c.arg("stride")
			c.specialize("n", []int{32, 16, 8, 4, 2, 3, 5, 6, 7}, func(n int) {
				items, parts := c.ladder(n, stride), c.gpr()
				c.place(items, at(first, 0))
				c.set(parts, int64(c.parts()))
				c.repeat(parts, func() {
					c.runInPlace(sorter(0, 32).prune(n), s, items.rung)
					c.slide(items, c.width())
				})
			})
		},
	}
}

func clean(s size) routine {
	return routine{
		name: "cleanPass" + s.String(),
		doc: "runs up to three stages of a bitonic merge on groups of 2 to 8 wires, stride bytes apart.\n" +
			"A block has run groups side by side, and the next block starts wires·stride bytes on.",
		pointers: "first", ints: "stride, run, blocks, wires",
		emit: func(c *coder) {
			first, stride, blocks := c.arg("first"), c.arg("stride"), c.arg("blocks")
			c.specialize("wires", []int{8, 4, 2, 3, 5, 6, 7}, func(wires int) {
				items := c.ladder(wires, stride)
				c.repeat(blocks, func() {
					c.place(items, at(first, 0))
					c.point(first, items.rung(wires-1))
					c.addInt(first, stride)
					c.repeat(c.arg("run"), func() {
						for part := range c.parts() {
							c.scope(func() {
								c.runInPlace(cleaner(0, 8).prune(wires), s, func(wire int) address {
									return items.rung(wire).plus(part * c.width())
								})
							})
						}
						c.slide(items, itemBytes)
					})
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
