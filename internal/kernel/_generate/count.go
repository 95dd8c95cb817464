package main

// chunk is the constant countChunk of package kernel.
const chunk = 64

// A counter finds the steps of a chunk of values in vectors, and then adds their tallies one by one.
type counter struct {
	*coder
	step, weight                 gpr
	hist, tally, values, outside gpr
	steps                        gpr // the chunk's steps, on the stack
	found                        gpr
}

func count() routine {
	return routine{
		name: "countChunks",
		doc: "is Count for whole chunks of values and steps up to last.\n" +
			"scale and bias are the bits of a float32. With each chunk it prefetches so many more lines of ahead.",
		pointers: "hist, tally, values, outside, ahead", ints: "chunks, last, scale, bias, lines",
		returns: true, scratch: chunk * int(f32),
		emit: func(c *coder) {
			k := counter{
				c, c.gpr(), c.gpr(), c.arg("hist"), c.arg("tally"), c.arg("values"), c.arg("outside"),
				c.gpr(), c.gpr(),
			}
			scale, bias, lastInBin, last := c.splatArg("scale"), c.splatArg("bias"), c.splat(255, f32), c.splatArg("last")
			c.scratch(k.steps)
			c.set(k.found, 0)
			ahead := c.arg("ahead")
			c.repeat(c.arg("chunks"), func() {
				c.scope(func() {
					c.consume(c.arg("lines"), 1, func() {
						c.prefetch(at(ahead, 0))
						c.advance(ahead, itemBytes)
					})
				})
				mixed, scattered, next := c.newLabel("mixed"), c.newLabel("scattered"), c.newLabel("next")
				steps := k.findSteps(scale, bias, last, mixed)
				k.branchUnlessOneBin(steps, lastInBin, scattered)
				k.addToOneBin()
				c.jump(next)

				c.label(mixed)
				k.addOrSetAside(steps, last)
				c.jump(next)

				c.label(scattered)
				k.eachStep(k.addStep)
				c.label(next)
				c.advance(k.values, chunk*int(f32))
			})
			c.setResult(k.found)
		},
	}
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

// eachStep loads two steps at a time, because loads and stores are what limits the tallying.
func (k counter) eachStep(visit func(step gpr)) {
	k.scope(func() {
		first := k.gpr()
		for i := 0; i < chunk; i += 2 {
			k.loadInt(k.step, at(k.steps, i*int(f32)), 8)
			k.lowBytes(first, k.step, 4)
			k.shiftRight(k.step, 32)
			visit(first)
			visit(k.step)
		}
	})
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
func (k counter) addOrSetAside(steps []vec, last vec) {
	k.scope(func() {
		outside, inside := k.gpr(), k.gpr()
		k.set(outside, 0)
		for i, v := range steps {
			k.markAbove(outside, k.step, i*chunk/len(steps), v, last)
		}
		k.point(inside, at(outside, 0))
		k.invert(inside)
		k.eachMarked(outside, k.values, func() {
			k.storeUint32(indexed(k.outside, k.found, 4), k.step)
			k.advance(k.found, 1)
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
			"and returns how many chunks were left. scale and bias are the bits of a float32.",
		pointers: "hist, tally, values, weights", ints: "chunks, last, scale, bias",
		returns: true, scratch: chunk * int(f32),
		emit: func(c *coder) {
			k := counter{coder: c, step: c.gpr(), weight: c.gpr(), hist: c.arg("hist"), tally: c.arg("tally"), values: c.arg("values"), steps: c.gpr()}
			scale, bias, last := c.splatArg("scale"), c.splatArg("bias"), c.splatArg("last")
			weights, chunks, done := c.arg("weights"), c.arg("chunks"), c.newLabel("done")
			c.scratch(k.steps)
			c.repeat(chunks, func() {
				k.findSteps(scale, bias, last, done)
				weight := at(weights, 0)
				k.eachStep(func(step gpr) {
					c.lowBytes(k.weight, step, 1)
					c.shiftRight(step, 8)
					c.addWeighted(k.hist, step, k.tally, k.weight, weight)
					weight = weight.plus(int(f64))
				})
				c.advance(k.values, chunk*int(f32))
				c.advance(weights, chunk*int(f64))
			})
			c.label(done)
			c.setResult(chunks)
		},
	}
}
