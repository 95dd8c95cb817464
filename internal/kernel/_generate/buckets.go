package main

import "math"

func locate() routine {
	return routine{
		name:     "locateItems",
		doc:      "is locate for count items. low, scale and last are the bits of a float64.",
		pointers: "cells, keys", ints: "count, low, scale, last",
		emit: func(c *coder) {
			cells, keys, limits := c.arg("cells"), c.arg("keys"), c.vecList(3)
			for i, name := range []string{"low", "scale", "last"} {
				c.fill(limits[i], c.arg(name), f64)
			}
			zero, whole := c.zeros(1)[0], c.splat(int64(math.Float64bits(1<<23)), f64)
			c.repeat(c.arg("count"), func() {
				c.prefetch(at(keys, streamAhead))
				for part, v := range c.loadAll(c.vecList(c.parts()), keys) {
					c.apply(sub, f64, v, v, limits[0])
					c.apply(mul, f64, v, v, limits[1])
					c.apply(minimum, f64, v, v, limits[2])
					c.apply(maximum, f64, v, v, zero)
					c.apply(add, f64, v, v, whole)
					c.storeNarrowed(at(cells, part*c.width()/2), v)
				}
				c.advance(keys, itemBytes)
				c.advance(cells, itemBytes/2)
			})
		},
	}
}

// scatterGroup is the constant of that name in package kernel.
const scatterGroup = 6

// scatter takes each step for several keys before the next, since a load may have to wait for the addresses of earlier stores.
func scatter() routine {
	return routine{
		name:     "scatterGroups",
		doc:      "is Scatter for whole groups of located keys. It stops at a place beyond room, and returns how many groups were left.",
		pointers: "dst, places, buckets, cells, keys", ints: "groups, room",
		returns: true,
		emit: func(c *coder) {
			dst, places, buckets, cells, keys := c.arg("dst"), c.arg("places"), c.arg("buckets"), c.arg("cells"), c.arg("keys")
			groups, room, done := c.arg("groups"), c.arg("room"), c.newLabel("done")
			c.repeat(groups, func() {
				spare, group := c.gpr(), make([]gpr, scatterGroup)
				for i := range group {
					group[i] = c.gpr()
					c.loadInt(group[i], at(cells, 4*i), 2)
					c.loadInt(group[i], indexed(buckets, group[i], 4), 4)
				}
				for i, bucket := range group {
					c.loadInt(spare, indexed(places, bucket, 4), 4)
					c.branch(spare, notBelow, room, done)
					c.advance(spare, 1)
					c.storeInt(indexed(places, bucket, 4), spare, 4)
					group[i], spare = spare, bucket
				}
				for i, next := range group {
					c.loadInt(spare, at(keys, 8*i), 8)
					c.storeInt(indexed(dst, next, 8).plus(-8), spare, 8)
					c.prefetch(indexed(dst, next, 8).plus(itemBytes)) // the buckets are more streams than a processor follows
				}
				c.advance(cells, 4*scatterGroup)
				c.advance(keys, 8*scatterGroup)
			})
			c.label(done)
			c.setResult(groups)
		},
	}
}
