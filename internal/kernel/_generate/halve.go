package main

func halve() routine {
	return routine{
		name:     "halvePairs",
		doc:      "keeps one of each of count pairs of items. bits holds the coin's bit for every 4 bytes of an item.",
		pointers: "dst, src, bits", ints: "count, coins",
		emit: func(c *coder) {
			coins := c.splatArg("coins")
			bits, masks := c.loadAll(c.vecList(c.parts()), c.arg("bits")), c.vecList(c.parts())
			for part, mask := range masks {
				c.testBits(mask, coins, bits[part])
			}
			c.joinPairs(func(part int, first, second vec) { c.blend(first, second, masks[part]) })
		},
	}
}

func thin(s size) routine {
	const group = 8
	return routine{
		name:     "thinGroups" + s.String(),
		doc:      "sorts and halves count groups of 8 items. bits is as for halvePairs.",
		pointers: "dst, src, bits, coins", ints: "count",
		emit: func(c *coder) {
			dst, src, coins := c.arg("dst"), c.arg("src"), c.arg("coins")
			bits := c.loadAll(c.vecList(c.parts()), c.arg("bits"))
			c.repeat(c.arg("count"), func() {
				word, coin, mask, spare, wires := c.gpr(), c.vec(), c.vec(), c.vec(), c.vecList(group)
				c.loadInt(word, at(coins, 0), 2)
				c.fill(coin, word, f32)
				for part, bit := range bits {
					for i, v := range wires {
						c.load(v, at(src, i*itemBytes+part*c.width()))
					}
					for _, pair := range sorter(0, group) {
						c.exchange(s, &wires[pair[0]], &wires[pair[1]], &spare)
					}
					c.testBits(mask, coin, bit)
					for i := range group / 2 {
						c.blend(wires[2*i], wires[2*i+1], mask)
						c.store(at(dst, i*itemBytes+part*c.width()), wires[2*i])
					}
				}
				c.advance(dst, group/2*itemBytes)
				c.advance(src, group*itemBytes)
				c.advance(coins, 2)
			})
		},
	}
}
