package pq

import "encoding/binary"

// packed are integers of one width in bits, lowest bit first.
type packed struct {
	data       []byte
	bit, width uint64
}

// newPacked takes count integers. Some writers do not pad the last of them to a whole group, so fewer may be there.
func newPacked(w *walker, count, width uint64) (p packed, present uint64) {
	p = packed{data: w.rest, width: width}
	if size := count * width / 8; size > uint64(len(w.rest)) {
		count = uint64(len(w.rest)) * 8 / width
		w.rest = nil
	} else {
		w.rest = w.rest[size:]
	}
	return p, count
}

// unpack fills dst with the next integers, which must be there.
func unpack[T byte | int32 | uint64](p *packed, dst []T) {
	data, bit, width := p.data, p.bit, p.width
	mask, i := uint64(1)<<width-1, 0
	for ; width <= 57 && i < len(dst) && bit/8+8 <= uint64(len(data)); i, bit = i+1, bit+width {
		dst[i] = T(binary.LittleEndian.Uint64(data[bit/8:]) >> (bit % 8) & mask)
	}
	for ; i < len(dst); i, bit = i+1, bit+width {
		var padded [9]byte
		copy(padded[:], data[bit/8:])
		dst[i] = T((binary.LittleEndian.Uint64(padded[:])>>(bit%8) | uint64(padded[8])<<(64-bit%8)) & mask)
	}
	p.bit = bit
}

// runs decodes the hybrid of run lengths and bit packing, which holds levels, booleans and indexes into a dictionary.
type runs struct {
	walker
	width    uint64
	left     uint64 // in the current run
	repeats  bool
	repeated uint64
	packed   packed
}

func newRuns(src []byte, width int) runs {
	return runs{walker: walker{rest: src}, width: uint64(width)}
}

// readRuns fills dst with the next values, and reports whether there were so many.
func readRuns[T byte | int32](r *runs, dst []T) bool {
	if r.width == 0 {
		clear(dst)
		return true
	}
	for len(dst) > 0 && r.err == nil {
		if r.left == 0 {
			r.startRun()
		}
		part := dst[:min(r.left, uint64(len(dst)))]
		if !r.repeats {
			unpack(&r.packed, part)
		} else if len(part) > 0 {
			part[0] = T(r.repeated)
			for filled := 1; filled < len(part); filled *= 2 {
				copy(part[filled:], part[:filled])
			}
		}
		dst, r.left = dst[len(part):], r.left-uint64(len(part))
	}
	return r.err == nil
}

func (r *runs) startRun() {
	head := r.varint()
	if r.left, r.repeats = min(head>>1, 1<<40), head&1 == 0; !r.repeats {
		r.packed, r.left = newPacked(&r.walker, 8*r.left, r.width)
		return
	}
	var value [8]byte
	copy(value[:], r.take((r.width+7)/8))
	r.repeated = binary.LittleEndian.Uint64(value[:])
}

// deltas decodes DELTA_BINARY_PACKED. Sums wrap in 64 bits, so their low half is right for INT32 whether the writer
// wrapped its differences in 32 bits or, as DuckDB does, let them take 33.
type deltas struct {
	walker
	parts, perPart uint64 // a block's miniblocks, and the values in each
	left           uint64 // values not yet given
	last, least    uint64
	started        bool
	widths         []byte // of the block's later miniblocks
	inPart         uint64
	packed         packed
}

func newDeltas(src []byte) deltas {
	d := deltas{walker: walker{rest: src}}
	block := d.varint()
	if d.parts, d.left, d.last = d.varint(), d.varint(), d.zigzag(); d.parts == 0 || block > 1<<24 || block/d.parts == 0 || block/d.parts%8 != 0 {
		d.fail(errPage)
		return d
	}
	d.perPart = block / d.parts
	return d
}

func (w *walker) zigzag() uint64 {
	v := w.varint()
	return v>>1 ^ -(v & 1)
}

// read fills dst with the next values, and reports whether there were so many.
func (d *deltas) read(dst []uint64) bool {
	if uint64(len(dst)) > d.left {
		return false
	}
	if d.left -= uint64(len(dst)); !d.started && len(dst) > 0 {
		d.started, dst[0], dst = true, d.last, dst[1:]
	}
	for len(dst) > 0 && d.err == nil {
		if d.inPart == 0 {
			d.startPart()
		}
		part := dst[:min(d.inPart, uint64(len(dst)))]
		unpack(&d.packed, part)
		for i, delta := range part {
			d.last += d.least + delta
			part[i] = d.last
		}
		dst, d.inPart = dst[len(part):], d.inPart-uint64(len(part))
	}
	return d.err == nil
}

func (d *deltas) startPart() {
	if len(d.widths) == 0 {
		d.least, d.widths = d.zigzag(), d.take(d.parts)
	}
	if d.err != nil || d.widths[0] > 64 {
		d.fail(errPage)
		return
	}
	d.packed, d.inPart = newPacked(&d.walker, d.perPart, uint64(d.widths[0]))
	d.widths = d.widths[1:]
}

// after returns the bytes that follow the values of a decoder that has not been read from.
func (d *deltas) after() []byte {
	skipper := *d
	for left := d.left - min(d.left, 1); left > 0 && skipper.err == nil; left -= min(left, d.perPart) {
		skipper.startPart()
	}
	return skipper.rest
}
