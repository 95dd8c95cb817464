package main

func project(s size) routine {
	return routine{
		name: "projectTiles" + s.String(),
		doc: "multiplies tiles·rows rows of a by count panels, for rows from 1 to 6.\n" +
			"Rows of dst are dstStride bytes apart.",
		pointers: "dst, a, panels", ints: "dim, rowBytes, panelBytes, dstStride, count, tiles, rows",
		emit: func(c *coder) {
			dst, panels, count := c.arg("dst"), c.arg("panels"), c.arg("count")
			rowBytes, panelBytes := c.arg("rowBytes"), c.arg("panelBytes")
			c.specialize("rows", []int{6, 4, 1, 2, 3, 5}, func(rows int) {
				for _, span := range spans(c, rows) {
					c.scope(func() {
						t := newTile(c, s, rows, span, rowBytes, panelBytes)
						c.consume(count, span, func() {
							t.descend(dst, panels)
							c.advance(dst, span*itemBytes)
							for range span {
								c.addInt(panels, panelBytes)
							}
						})
					})
				}
			})
		},
	}
}

// spans returns how many panels a tile covers: as many as the registers allow, and then one for what is left.
func spans(c *coder, rows int) []int {
	for span := 4; span > 1; span-- {
		if across := span * c.parts(); rows*across+min(rows, across)+1 <= c.vectors() {
			return []int{span, 1}
		}
	}
	return []int{1}
}

// lookAhead is how many terms early a long sum asks for its panels, which outgrow the nearest caches.
const lookAhead = 16

// A tile is a block of the product that is summed in registers.
type tile struct {
	*coder
	size      size
	sums      [][]vec // [row][vector]
	a, panels ladder
}

func newTile(c *coder, s size, rows, span int, rowBytes, panelBytes gpr) tile {
	t := tile{coder: c, size: s, a: c.ladder(rows, rowBytes), panels: c.ladder(span, panelBytes)}
	for range rows {
		t.sums = append(t.sums, c.vecList(span*c.parts()))
	}
	return t
}

// descend computes every tile of the columns that start at dst.
func (t tile) descend(dst, panels gpr) {
	out, tiles := t.copyOf(dst), t.arg("tiles")
	t.scope(func() { t.place(t.a, at(t.arg("a"), 0)) })
	t.repeat(tiles, func() {
		t.place(t.panels, at(panels, 0))
		t.steps(mul, 1)
		left := t.arg("dim")
		t.advance(left, -1)
		if len(t.sums) == 6 {
			t.scope(func() {
				// Four terms of six rows are this many lines, rounded up. Those of the next tile follow the last row.
				ahead, lines := t.gpr(), (4*6*int(t.size)+itemBytes-1)/itemBytes
				t.point(ahead, t.a.rung(5))
				t.addInt(ahead, t.a.stride)
				t.consume(left, 4, func() {
					for line := range lines {
						t.prefetch(at(ahead, line*itemBytes))
					}
					t.advance(ahead, 4*6*int(t.size))
					t.steps(mulAdd, 4)
				})
			})
		}
		t.consume(left, 1, func() { t.steps(mulAdd, 1) })

		stride := left
		t.loadArg(stride, "dstStride")
		for _, row := range t.sums {
			t.storeAll(out, row)
			t.addInt(out, stride)
		}
		// The last row has been read to its end, where the next tile starts.
		t.place(t.a, t.a.rung(len(t.sums)-1))
	})
}

// steps takes in the next n terms of every sum. The shorter side of the tile stays in registers while the longer
// one passes through.
func (t tile) steps(op operation, n int) {
	rows, across := len(t.sums), len(t.sums[0])
	for j := range n {
		loadRow := func(v vec, i int) { t.broadcast(v, t.a.rung(i).plus(j*int(t.size)), t.size) }
		loadPanel := func(v vec, k int) {
			t.load(v, t.panels.rung(k/t.parts()).plus(j*itemBytes+k%t.parts()*t.width()))
		}
		if n > 1 {
			for p := range across / t.parts() {
				t.prefetch(t.panels.rung(p).plus((j + lookAhead) * itemBytes))
			}
		}
		rowsStay := rows < across
		t.scope(func() {
			staying, passing := t.vecList(min(rows, across)), t.vec()
			for s, v := range staying {
				pick(rowsStay, loadRow, loadPanel)(v, s)
			}
			for p := range max(rows, across) {
				pick(rowsStay, loadPanel, loadRow)(passing, p)
				for s, v := range staying {
					t.apply(op, t.size, t.sums[pick(rowsStay, s, p)][pick(rowsStay, p, s)], v, passing)
				}
			}
		})
	}
	t.slide(t.a, n*int(t.size))
	t.slide(t.panels, n*itemBytes)
}

func projectShort(s size) routine {
	return routine{
		name:     "projectShort" + s.String(),
		doc:      "multiplies rows of 1 to 4 columns by count panels, each of which stays in registers.",
		pointers: "dst, a, panels", ints: "dstStride, count, rows, dim",
		emit: func(c *coder) {
			dst, panels, stride := c.arg("dst"), c.arg("panels"), c.arg("dstStride")
			c.specialize("dim", []int{2, 3, 1, 4}, func(dim int) {
				c.repeat(c.arg("count"), func() {
					panel, a, out := c.loadAll(c.vecList(dim*c.parts()), panels), c.arg("a"), c.copyOf(dst)
					c.repeat(c.arg("rows"), func() {
						x, sums := c.vec(), c.vecList(c.parts())
						for j := range dim {
							c.broadcast(x, at(a, j*int(s)), s)
							for part, sum := range sums {
								c.apply(pick(j == 0, mul, mulAdd), s, sum, x, panel[j*c.parts()+part])
							}
						}
						c.storeAll(out, sums)
						c.addInt(out, stride)
						c.advance(a, dim*int(s))
					})
					c.advance(dst, itemBytes)
					c.advance(panels, dim*itemBytes)
				})
			})
		},
	}
}
