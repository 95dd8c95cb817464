package main

import "fmt"

// A coder adds register allocation and structured control flow to a machine, for one routine.
type coder struct {
	machine
	prefix string // of labels
	labels int
	gprs   gpr
	vecs   vec

	comparators int // so far
}

// parts returns the number of vectors in an item.
func (c *coder) parts() int { return itemBytes / c.width() }

func (c *coder) gpr() gpr {
	c.gprs++
	return c.gprs
}

func (c *coder) vec() vec {
	if int(c.vecs) == c.vectors() {
		panic("out of vector registers")
	}
	c.vecs++
	return c.vecs - 1
}

func (c *coder) vecList(n int) []vec {
	list := make([]vec, n)
	for i := range list {
		list[i] = c.vec()
	}
	return list
}

// scope frees the registers that body takes.
func (c *coder) scope(body func()) {
	gprs, vecs := c.gprs, c.vecs
	body()
	c.gprs, c.vecs = gprs, vecs
}

func (c *coder) arg(name string) gpr {
	r := c.gpr()
	c.loadArg(r, name)
	return r
}

func (c *coder) copyOf(src gpr) gpr {
	r := c.gpr()
	c.point(r, at(src, 0))
	return r
}

// splatArg returns a vector with the low 32 bits of an argument in every lane.
func (c *coder) splatArg(name string) vec {
	v := c.vec()
	c.scope(func() { c.fill(v, c.arg(name), f32) })
	return v
}

func (c *coder) splat(value int64, s size) vec {
	v := c.vec()
	c.scope(func() {
		r := c.gpr()
		c.set(r, value)
		c.fill(v, r, s)
	})
	return v
}

func (c *coder) zeros(n int) []vec {
	list := c.vecList(n)
	for _, v := range list {
		c.apply(xor, f32, v, v, v)
	}
	return list
}

// loadAll loads consecutive vectors.
func (c *coder) loadAll(list []vec, base gpr) []vec {
	for i, v := range list {
		c.load(v, at(base, i*c.width()))
	}
	return list
}

func (c *coder) storeAll(base gpr, list []vec) {
	for i, v := range list {
		c.store(at(base, i*c.width()), v)
	}
}

// fold combines a power of two of vectors into the first.
func (c *coder) fold(op operation, s size, list []vec) vec {
	for half := len(list) / 2; half > 0; half /= 2 {
		for i := range half {
			c.apply(op, s, list[i], list[i], list[i+half])
		}
	}
	return list[0]
}

func (c *coder) advance(r gpr, bytes int) { c.point(r, at(r, bytes)) }
func (c *coder) addInt(r, other gpr)      { c.point(r, indexed(r, other, 1)) }

func (c *coder) newLabel(purpose string) string {
	c.labels++
	return fmt.Sprintf("%s_%s%d", c.prefix, purpose, c.labels)
}

// repeat runs body count times, which must be at least once.
func (c *coder) repeat(count gpr, body func()) {
	top := c.newLabel("loop")
	c.label(top)
	c.scope(body)
	c.countDown(count, top)
}

// consume takes step from count and runs body, for as long as count has that much left.
func (c *coder) consume(count gpr, step int, body func()) {
	top, done := c.newLabel("loop"), c.newLabel("done")
	c.branchConst(count, below, step, done)
	c.label(top)
	c.scope(body)
	c.advance(count, -step)
	c.branchConst(count, notBelow, step, top)
	c.label(done)
}

// specialize emits body once for each value that an argument may have, and runs the one that matches.
func (c *coder) specialize(arg string, values []int, body func(value int)) {
	labels, done := make([]string, len(values)), c.newLabel("done")
	c.scope(func() {
		r := c.arg(arg)
		for i, value := range values {
			labels[i] = fmt.Sprintf("%s_%s_%d", c.prefix, arg, value)
			if i > 0 {
				c.branchConst(r, equal, value, labels[i])
			}
		}
	})
	for i, value := range values {
		if i > 0 {
			c.jump(done)
			c.label(labels[i])
		}
		c.scope(func() { body(value) })
	}
	c.label(done)
}

// A ladder addresses rungs that lie a run-time stride apart, with one base register for every four.
type ladder struct {
	bases          []gpr
	stride, triple gpr
}

func (c *coder) ladder(rungs int, stride gpr) ladder {
	l := ladder{stride: stride}
	for range (rungs + 3) / 4 {
		l.bases = append(l.bases, c.gpr())
	}
	if rungs > 3 {
		l.triple = c.gpr()
		c.point(l.triple, indexed(stride, stride, 2))
	}
	return l
}

// place puts the first rung at a.
func (c *coder) place(l ladder, a address) {
	for _, base := range l.bases {
		c.point(base, a)
		a = indexed(base, l.stride, 4)
	}
}

func (c *coder) slide(l ladder, bytes int) {
	for _, base := range l.bases {
		c.advance(base, bytes)
	}
}

func (l ladder) rung(i int) address {
	base := l.bases[i/4]
	return [...]address{at(base, 0), indexed(base, l.stride, 1), indexed(base, l.stride, 2), indexed(base, l.triple, 1)}[i%4]
}
