package ipc

import (
	"encoding/binary"
	"errors"
)

var errMetadata = errors.New("the Arrow metadata is damaged")

// A flatbuffer is the encoding of Arrow's metadata. A read outside it gives zeros and sets damaged.
type flatbuffer struct {
	data    []byte
	damaged bool
}

func (f *flatbuffer) bytes(at, size int64) []byte {
	if at < 0 || size < 0 || size > int64(len(f.data))-at {
		f.damaged = true
		return nil
	}
	return f.data[at:][:size]
}

func (f *flatbuffer) integer(at, size int64) int64 { return signed(f.bytes(at, size)) }

// signed reads a little-endian integer of 1, 2, 4 or 8 bytes.
func signed(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(int8(b[0]))
	case 2:
		return int64(int16(binary.LittleEndian.Uint16(b)))
	case 4:
		return int64(int32(binary.LittleEndian.Uint32(b)))
	case 8:
		return int64(binary.LittleEndian.Uint64(b))
	}
	return 0
}

// follow returns the table that the offset stored at a place points to.
func (f *flatbuffer) follow(at int64) object { return object{f, at + f.integer(at, 4)} }

// An object is a table of a flatbuffer, whose fields have numbered slots. An absent one is at 0, and has no fields.
type object struct {
	*flatbuffer
	at int64
}

// find returns the place of a field, or 0 if it has its default.
func (o object) find(slot int64) int64 {
	if o.at == 0 {
		return 0
	}
	slots := o.at - o.integer(o.at, 4)
	if 4+2*slot >= int64(uint16(o.integer(slots, 2))) {
		return 0
	}
	if offset := int64(uint16(o.integer(slots+4+2*slot, 2))); offset != 0 {
		return o.at + offset
	}
	return 0
}

func (o object) number(slot, size, otherwise int64) int64 {
	if at := o.find(slot); at != 0 {
		return o.integer(at, size)
	}
	return otherwise
}

func (o object) child(slot int64) object {
	if at := o.find(slot); at != 0 {
		return o.follow(at)
	}
	return object{o.flatbuffer, 0}
}

// vector returns the bytes of a string or of a vector whose elements have the given size, and their place.
func (o object) vector(slot, size int64) (content []byte, at int64) {
	if at = o.child(slot).at; at == 0 {
		return nil, 0
	}
	return o.bytes(at+4, o.integer(at, 4)*size), at + 4
}

func (o object) text(slot int64) []byte {
	content, _ := o.vector(slot, 1)
	return content
}

// children yields the tables of a vector.
func (o object) children(slot int64) func(yield func(object) bool) {
	return func(yield func(object) bool) {
		offsets, at := o.vector(slot, 4)
		for i := int64(0); i < int64(len(offsets)) && !o.damaged && yield(o.follow(at+i)); i += 4 {
		}
	}
}
