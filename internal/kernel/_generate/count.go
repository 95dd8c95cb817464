package main

// chunk is the constant countChunk of package kernel.
const chunk = 64

const chunkBytes = chunk * int(f32)

// A counter finds the steps of several chunks of values in vectors, and then adds their tallies one by one. A load may
// have to wait for the addresses of earlier stores, so the two would hold each other up if they took turns.
type counter struct {
	*coder
	step, weight        gpr
	hist, tally, values gpr
	steps               gpr // where in work the next chunk's steps go
}

func newCounter(c *coder) counter {
	return counter{c, c.gpr(), c.gpr(), c.arg("hist"), c.arg("tally"), c.arg("values"), c.arg("work")}
}

func count() routine {
	return routine{
		name: "countChunks",
		doc: "is Count for whole chunks of values and steps up to last. work has room for one chunk more.\n" +
			"scale and bias are the bits of a float32. With each chunk it prefetches so many more lines of next, from byte fetched.",
		pointers: "hist, tally, values, outside, next, work", ints: "chunks, last, scale, bias, fetched, lines",
		returns: true,
		emit: func(c *coder) {
			k := newCounter(c)
			scale, bias, lastInBin, last := c.splatArg("scale"), c.splatArg("bias"), c.splat(255, f32), c.splatArg("last")
			c.scope(func() {
				found := c.gpr()
				c.set(found, 0)
				k.eachChunk(c.arg("chunks"), func() {
					mixed, scattered, next := c.newLabel("mixed"), c.newLabel("scattered"), c.newLabel("next")
					steps := k.findSteps(scale, bias, last, mixed)
					k.branchUnlessOneBin(steps, lastInBin, scattered)
					k.addToOneBin()
					c.jump(next)

					c.label(mixed)
					k.addOrSetAside(steps, last, found)
					c.jump(next)

					c.label(scattered)
					c.advance(k.steps, chunkBytes)
					c.label(next)
				})
				c.setResult(found)
			})
			k.eachStep(func(_ int, step gpr) { k.addStep(step) }, func() {})
		},
	}
}

// eachChunk runs body on the chunks of values, and meanwhile fetches the next histogram.
func (k counter) eachChunk(chunks gpr, body func()) {
	ahead := k.arg("next")
	k.scope(func() { k.addInt(ahead, k.arg("fetched")) })
	k.repeat(chunks, func() {
		k.scope(func() {
			k.consume(k.arg("lines"), 1, func() {
				k.prefetch(at(ahead, 0))
				k.advance(ahead, itemBytes)
			})
		})
		body()
		k.advance(k.values, chunkBytes)
	})
}

// findSteps stores and returns the steps of a chunk, and jumps if any is outside.
func (k counter) findSteps(scale, bias, last vec, outside string) []vec {
	steps, top := k.loadAll(k.vecList(chunk*int(f32)/k.width()), k.values), k.vec()
	for _, v := range steps {
		k.quantize(v, scale, bias)
	}
	k.storeAll(k.steps, steps)
	for i, v := range steps[1:] {
		k.apply(maxUint32, f32, top, pick(i == 0, steps[0], top), v)
	}
	k.branchAnyAbove(top, last, outside)
	return steps
}

// eachStep visits the steps that were kept in work, with their places in a chunk. It loads two at a time, and early.
func (k counter) eachStep(visit func(place int, step gpr), endChunk func()) {
	from, pairs := k.arg("work"), []gpr{k.gpr(), k.gpr(), k.gpr(), k.gpr()}
	load := func(i int) { k.loadInt(pairs[i%len(pairs)], at(from, 2*i*int(f32)), 8) }
	top, done := k.newLabel("loop"), k.newLabel("done")
	k.branch(from, equal, k.steps, done)
	for i := range pairs {
		load(i)
	}
	k.label(top)
	for i := range chunk / 2 {
		pair := pairs[i%len(pairs)]
		k.lowBytes(k.step, pair, 4)
		k.shiftRight(pair, 32)
		visit(2*i, k.step)
		visit(2*i+1, pair)
		load(i + len(pairs))
	}
	endChunk()
	k.advance(from, chunkBytes)
	k.branch(from, notEqual, k.steps, top)
	k.label(done)
}

func (k counter) addStep(step gpr) {
	k.lowBytes(k.weight, step, 1)
	k.loadInt(k.weight, indexed(k.tally, k.weight, 8), 8)
	k.shiftRight(step, 8)
	k.addToMemory(indexed(k.hist, step, 8), k.weight)
}

// branchUnlessOneBin looks at the two ends first, which settles nearly every chunk of unordered values.
// It leaves the bin in k.step.
func (k counter) branchUnlessOneBin(steps []vec, lastInBin vec, label string) {
	for i, r := range []gpr{k.step, k.weight} {
		k.loadInt(r, at(k.steps, i*(chunk-1)*int(f32)), 4)
		k.shiftRight(r, 8)
	}
	k.branch(k.step, notEqual, k.weight, label)
	first := k.vec()
	k.broadcast(first, at(k.steps, 0), f32)
	for _, v := range steps {
		k.apply(xor, f32, v, v, first)
	}
	k.branchAnyAbove(k.fold(or, f32, steps), lastInBin, label)
}

// addToOneBin sums in a register, since each addition to the same word of memory would wait for the one before.
func (k counter) addToOneBin() {
	k.scope(func() {
		sum := k.gpr()
		k.set(sum, 0)
		for i := range chunk {
			k.loadInt(k.weight, at(k.steps, i*int(f32)), 1)
			k.loadInt(k.weight, indexed(k.tally, k.weight, 8), 8)
			k.addInt(sum, k.weight)
		}
		k.addToMemory(indexed(k.hist, k.step, 8), sum)
	})
}

// addOrSetAside walks the bits of a mask, so that no branch depends on a single value.
func (k counter) addOrSetAside(steps []vec, last vec, found gpr) {
	k.scope(func() {
		outside, inside, aside := k.gpr(), k.gpr(), k.arg("outside")
		k.set(outside, 0)
		for i, v := range steps {
			k.markAbove(outside, k.step, i*chunk/len(steps), v, last)
		}
		k.point(inside, at(outside, 0))
		k.invert(inside)
		k.eachMarked(outside, k.values, func() {
			k.storeInt(indexed(aside, found, 4), k.step, 4)
			k.advance(found, 1)
		})
		k.eachMarked(inside, k.steps, func() { k.addStep(k.step) })
	})
}

// eachMarked loads each marked word of a chunk into k.step.
func (k counter) eachMarked(marks, words gpr, visit func()) {
	top, done := k.newLabel("loop"), k.newLabel("done")
	k.branchConst(marks, equal, 0, done)
	k.label(top)
	k.takeLowestBit(k.step, marks)
	k.loadInt(k.step, indexed(words, k.step, 4), 4)
	visit()
	k.branchConst(marks, notEqual, 0, top)
	k.label(done)
}

func orWords() routine {
	return routine{
		name:     "orItems",
		doc:      "stores the bitwise or of count items in the item at dst.",
		pointers: "dst, src", ints: "count",
		emit: func(c *coder) {
			src, all := c.arg("src"), c.zeros(c.parts())
			c.repeat(c.arg("count"), func() {
				for part, v := range c.loadAll(c.vecList(c.parts()), src) {
					c.apply(or, f32, all[part], all[part], v)
				}
				c.advance(src, itemBytes)
			})
			c.storeAll(c.arg("dst"), all)
		},
	}
}

func weigh() routine {
	return routine{
		name: "weighChunks",
		doc: "is Weigh for whole chunks of values and steps up to last. It stops at a chunk with a value outside,\n" +
			"and returns how many chunks were left. The other arguments are as for countChunks.",
		pointers: "hist, tally, values, weights, next, work", ints: "chunks, last, scale, bias, fetched, lines",
		returns: true,
		emit: func(c *coder) {
			k, weights := newCounter(c), c.arg("weights")
			c.scope(func() {
				scale, bias, last := c.splatArg("scale"), c.splatArg("bias"), c.splatArg("last")
				chunks, done := c.arg("chunks"), c.newLabel("done")
				k.eachChunk(chunks, func() {
					k.findSteps(scale, bias, last, done)
					c.advance(k.steps, chunkBytes)
				})
				c.label(done)
				c.setResult(chunks)
			})
			k.eachStep(func(place int, step gpr) {
				c.lowBytes(k.weight, step, 1)
				c.shiftRight(step, 8)
				c.addWeighted(k.hist, step, k.tally, k.weight, at(weights, place*int(f64)))
			}, func() { c.advance(weights, chunk*int(f64)) })
		},
	}
}
