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
					c.run(sorter(0, 32).prune(n), s, items.rung, items.rung)
					c.slide(items, c.width())
				})
			})
		},
	}
}

func clean(s size) routine {
	return routine{
		name: "cleanPass" + s.String(),
		doc: "runs up to four stages of a bitonic merge on groups of 2 to 8 or of 16 wires, stride bytes apart.\n" +
			"A block has run groups side by side, and the next block starts wires·stride bytes on.",
		pointers: "first", ints: "stride, run, blocks, wires",
		emit: func(c *coder) {
			first, stride, blocks := c.arg("first"), c.arg("stride"), c.arg("blocks")
			c.specialize("wires", []int{16, 8, 4, 2, 3, 5, 6, 7}, func(wires int) {
				items := c.ladder(wires, stride)
				c.repeat(blocks, func() {
					c.place(items, at(first, 0))
					c.point(first, items.rung(wires-1))
					c.addInt(first, stride)
					c.repeat(c.arg("run"), func() {
						for part := range c.parts() {
							place := func(wire int) address { return items.rung(wire).plus(part * c.width()) }
							c.scope(func() { c.run(cleaner(0, 16).prune(wires), s, place, place) })
						}
						c.slide(items, itemBytes)
					})
				})
			})
		},
	}
}
