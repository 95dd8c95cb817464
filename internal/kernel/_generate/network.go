package main

import (
	"maps"
	"slices"
)

// A comparator puts the lesser of two wires on the first and the greater on the second.
type comparator [2]int

// A network lists its comparators depth first, so that few wires are in use at a time.
type network []comparator

// prune keeps the first n wires. The others act as if they held +Inf, which no comparator would move.
func (net network) prune(n int) network {
	return slices.DeleteFunc(net, func(c comparator) bool { return c[1] >= n })
}

// sorter is Batcher's odd-even merge sort of n wires from first, for a power of two.
func sorter(first, n int) network {
	if n == 1 {
		return nil
	}
	return slices.Concat(sorter(first, n/2), sorter(first+n/2, n/2), merger(first, n, 1))
}

// merger joins the sorted halves of n wires that lie step apart.
func merger(first, n, step int) network {
	if n == 2 {
		return network{{first, first + step}}
	}
	net := slices.Concat(merger(first, n/2, 2*step), merger(first+step, n/2, 2*step))
	for i := 1; i < n-1; i += 2 {
		net = append(net, comparator{first + i*step, first + (i+1)*step})
	}
	return net
}

// cleaner sorts a bitonic sequence of n wires from first, for a power of two.
func cleaner(first, n int) network {
	if n == 1 {
		return nil
	}
	var net network
	for i := first; i < first+n/2; i++ {
		net = append(net, comparator{i, i + n/2})
	}
	return slices.Concat(net, cleaner(first, n/2), cleaner(first+n/2, n/2))
}

// nextUse returns the position of the first comparator on a wire, or len(net).
func (net network) nextUse(wire int) int {
	if i := slices.IndexFunc(net, func(c comparator) bool { return c[0] == wire || c[1] == wire }); i >= 0 {
		return i
	}
	return len(net)
}

// exchange is one comparator. It renames registers rather than move between them.
//
// Only two of AVX2's units take minima and maxima, so every other comparator leaves its maximum to the rest: it is
// the value that the minimum is not.
func (c *coder) exchange(s size, low, high, spare *vec) {
	c.apply(minimum, s, *spare, *low, *high)
	if c.comparators++; c.width() == avx2Bytes && c.comparators%2 == 0 {
		c.apply(xor, s, *high, *high, *low)
		c.apply(xor, s, *high, *high, *spare)
	} else {
		c.apply(maximum, s, *high, *high, *low)
	}
	*low, *spare = *spare, *low
}

// run runs a network on wires in memory. A wire is loaded from src at its first comparator and stored in dst after
// its last. When registers run out, the wire that is needed latest waits in dst.
func (c *coder) run(net network, s size, dst, src func(wire int) address) {
	free := c.vecList(c.vectors() - int(c.vecs))
	held := map[int]vec{}
	release := func(wire int) {
		c.store(dst(wire), held[wire])
		free = append(free, held[wire])
		delete(held, wire)
	}
	take := func(rest network) vec {
		if len(free) == 0 {
			latest := rest[0][0]
			for _, wire := range slices.Sorted(maps.Keys(held)) {
				if rest.nextUse(wire) > rest.nextUse(latest) {
					latest = wire
				}
			}
			release(latest)
		}
		v := free[0]
		free = free[1:]
		return v
	}
	for i, pair := range net {
		for _, wire := range pair {
			if _, ok := held[wire]; !ok {
				held[wire] = take(net[i:])
				c.load(held[wire], pick(net.nextUse(wire) == i, src, dst)(wire))
			}
		}
		low, high, spare := held[pair[0]], held[pair[1]], take(net[i:])
		c.exchange(s, &low, &high, &spare)
		held[pair[0]], free = low, append(free, spare)
		for _, wire := range pair {
			if rest := net[i+1:]; rest.nextUse(wire) == len(rest) {
				release(wire)
			}
		}
	}
}
