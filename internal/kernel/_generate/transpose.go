package main

func pack() routine {
	return routine{
		name:     "packColumns",
		doc:      "transposes the first 4·quads columns of 16 rows, stride bytes apart, into a panel.",
		pointers: "panel, rows", ints: "stride, quads",
		emit: func(c *coder) {
			panel, rows := c.arg("panel"), c.ladder(16, c.arg("stride"))
			c.place(rows, at(c.arg("rows"), 0))
			c.repeat(c.arg("quads"), func() {
				c.transposeStrip(f32, func(column int) address { return at(panel, column*itemBytes) }, rows.rung)
				c.advance(panel, 4*itemBytes)
				c.slide(rows, 4*int(f32))
			})
		},
	}
}

// columnAhead is how many bytes early each long column asks for the memory that it will be written to.
const columnAhead = 12 * itemBytes

func transposeTiles() routine {
	return routine{
		name: "transposeTiles",
		doc: "transposes tiles of 8 by 8 float64, whose rows are a stride apart.\n" +
			"Each tile starts a step after the one before.",
		pointers: "dst, src", ints: "dstStride, srcStride, dstStep, srcStep, tiles",
		emit: func(c *coder) {
			const side = itemBytes / int(f64)
			columns, rows := c.ladder(side, c.arg("dstStride")), c.ladder(side, c.arg("srcStride"))
			c.scope(func() {
				c.place(columns, at(c.arg("dst"), 0))
				c.place(rows, at(c.arg("src"), 0))
			})
			dstStep, srcStep := c.arg("dstStep"), c.arg("srcStep")
			c.repeat(c.arg("tiles"), func() {
				for first := 0; first < side; first += 2 {
					c.transposeStrip(f64, func(column int) address { return columns.rung(first + column) },
						func(row int) address { return rows.rung(row).plus(first * int(f64)) })
				}
				for i := range side {
					c.prefetch(columns.rung(i).plus(columnAhead))
				}
				for i := range rows.bases {
					c.addInt(columns.bases[i], dstStep)
					c.addInt(rows.bases[i], srcStep)
				}
			})
		},
	}
}

// transposeStrip turns 16 bytes from each of an item's worth of rows into an item for each of those columns.
func (c *coder) transposeStrip(s size, column, row func(int) address) {
	for part := range c.parts() {
		columns, rows := make([]address, 16/s), make([]address, c.width()/int(s))
		for i := range columns {
			columns[i] = column(i).plus(part * c.width())
		}
		for i := range rows {
			rows[i] = row(part*len(rows) + i)
		}
		c.transpose(columns, rows)
	}
}
