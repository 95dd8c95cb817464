package main

func butterflies(scaled bool) routine {
	r := routine{
		name: "butterflyPass",
		doc: "runs up to three stages of a Hadamard transform on groups of 2, 4 or 8 wires, stride bytes apart.\n" +
			"A block has run groups side by side, and the next block starts wires·stride bytes on.",
		pointers: "first", ints: "stride, run, blocks, wires",
	}
	if scaled {
		r.name, r.pointers = "scaledButterflyPass", "first, factors"
		r.doc = "is butterflyPass on one block, after multiplying each item by its factor."
	}
	r.emit = func(c *coder) {
		first, stride, blocks := c.arg("first"), c.arg("stride"), c.arg("blocks")
		c.specialize("wires", []int{8, 4, 2}, func(wires int) {
			items, factors := c.ladder(wires, stride), ladder{}
			if scaled {
				step := c.copyOf(stride)
				c.shiftRight(step, 4) // a factor takes a sixteenth of an item
				factors = c.ladder(wires, step)
				c.scope(func() { c.place(factors, at(c.arg("factors"), 0)) })
			}
			c.repeat(blocks, func() {
				c.place(items, at(first, 0))
				c.point(first, items.rung(wires-1))
				c.addInt(first, stride)
				c.repeat(c.arg("run"), func() {
					for part := range c.parts() {
						c.scope(func() { butterflyGroup(c, wires, part*c.width(), items, factors) })
					}
					c.slide(items, itemBytes)
					c.slide(factors, int(f32))
				})
			})
		})
	}
	return r
}

func butterflyGroup(c *coder, wires, offset int, items, factors ladder) {
	held, spare := c.vecList(wires), c.vec()
	for i, v := range held {
		c.load(v, items.rung(i).plus(offset))
		if factors.bases != nil {
			c.broadcast(spare, factors.rung(i), f32)
			c.apply(mul, f32, v, v, spare)
		}
	}
	for half := wires / 2; half > 0; half /= 2 {
		for i := range wires {
			if i&half == 0 {
				c.apply(sub, f32, spare, held[i], held[i+half])
				c.apply(add, f32, held[i], held[i], held[i+half])
				held[i+half], spare = spare, held[i+half]
			}
		}
	}
	for i, v := range held {
		c.store(items.rung(i).plus(offset), v)
	}
}

func scaleItems() routine {
	return routine{
		name:     "scaleItems",
		doc:      "multiplies each of count items of float32 by its factor, and stores them stride bytes apart.",
		pointers: "dst, src, factors", ints: "stride, count",
		emit: func(c *coder) {
			dst, src, factors, stride := c.arg("dst"), c.arg("src"), c.arg("factors"), c.arg("stride")
			c.repeat(c.arg("count"), func() {
				item, factor := c.loadAll(c.vecList(c.parts()), src), c.vec()
				c.broadcast(factor, at(factors, 0), f32)
				for _, v := range item {
					c.apply(mul, f32, v, v, factor)
				}
				c.storeAll(dst, item)
				c.addInt(dst, stride)
				c.advance(src, itemBytes)
				c.advance(factors, int(f32))
			})
		},
	}
}
