// Package wire holds what the project's binary files share: an envelope with a magic number, a version, a length
// and a checksum, and little-endian fields whose counts are checked before anything is allocated.
//
//	offset  size  field
//	0       8     magic
//	8       4     format version
//	12      8     length of the whole file
//	20      ...   body
//	end-4   4     CRC-32C of every byte before it
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

const (
	headerSize   = 20
	checksumSize = 4
)

// Errors of Format.Open.
var (
	ErrWrongType = errors.New("wrong type of file")
	ErrNewer     = errors.New("written in a newer format")
	ErrDamaged   = errors.New("damaged file")
)

var order = binary.LittleEndian

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// A Format is one kind of file.
type Format struct {
	Magic   string // eight bytes
	Version uint32 // the one written, and the newest read
	// Sections lists the tags that this release knows, for a format whose body has sections from version 2 on.
	Sections []string
}

// Matches reports whether a file that starts with prefix is of this kind.
func (f Format) Matches(prefix []byte) bool {
	return len(prefix) >= len(f.Magic) && string(prefix[:len(f.Magic)]) == f.Magic
}

// Append appends to dst a whole file with the body that fill writes.
func (f Format) Append(dst []byte, fill func(*Writer)) []byte {
	w := Writer{Data: append(dst, f.Magic...)}
	w.Uint32(f.Version)
	w.Uint64(0)
	if f.hasSections(f.Version) {
		w.withSections(fill)
	} else {
		fill(&w)
	}
	file := w.Data[len(dst):]
	order.PutUint64(file[12:], uint64(len(file)+checksumSize))
	w.Uint32(checksum(file))
	return w.Data
}

// Open checks the envelope and returns a reader of the body.
func (f Format) Open(file []byte) (*Reader, error) {
	if !f.Matches(file) {
		return nil, ErrWrongType
	}
	if len(file) < headerSize+checksumSize {
		return nil, fmt.Errorf("%w: truncated to %d bytes", ErrDamaged, len(file))
	}
	version, length, end := order.Uint32(file[8:]), order.Uint64(file[12:]), len(file)-checksumSize
	switch {
	case version > f.Version:
		return nil, fmt.Errorf("%w: version %d, and this release reads up to %d; upgrade streamsw", ErrNewer, version, f.Version)
	case length > uint64(len(file)):
		return nil, fmt.Errorf("%w: truncated to %d of %d bytes", ErrDamaged, len(file), length)
	case length < uint64(len(file)):
		return nil, fmt.Errorf("%w: %d bytes follow its end", ErrDamaged, uint64(len(file))-length)
	case order.Uint32(file[end:]) != checksum(file[:end]):
		return nil, fmt.Errorf("%w: the checksum does not match", ErrDamaged)
	case version == 0:
		return nil, fmt.Errorf("%w: format version 0", ErrDamaged)
	}
	r := &Reader{data: file[:end], offset: headerSize, Version: version}
	if f.hasSections(version) {
		return r, r.findSections(f.Sections)
	}
	return r, nil
}

// A Writer appends fields to Data.
type Writer struct {
	Data     []byte
	sections []byte
}

// Uint8 appends one byte.
func (w *Writer) Uint8(v uint8) { w.Data = append(w.Data, v) }

// Uint32 appends four bytes.
func (w *Writer) Uint32(v uint32) { w.Data = order.AppendUint32(w.Data, v) }

// Uint64 appends eight bytes.
func (w *Writer) Uint64(v uint64) { w.Data = order.AppendUint64(w.Data, v) }

// Count appends a length as four bytes.
func (w *Writer) Count(n int) { w.Uint32(uint32(n)) }

// Float32 appends four bytes.
func (w *Writer) Float32(v float32) { w.Uint32(math.Float32bits(v)) }

// Float64 appends eight bytes for each value, and no count.
func (w *Writer) Float64(values ...float64) {
	for _, v := range values {
		w.Uint64(math.Float64bits(v))
	}
}

// Weight appends a number that is not negative, in a byte or two if it is small and whole.
func (w *Writer) Weight(v float64) {
	if v < 1<<53 && v == math.Floor(v) {
		w.Uvarint(2 * uint64(v))
		return
	}
	w.Uint8(1)
	w.Float64(v)
}

// Varint appends an integer in LEB128, with its sign as the lowest bit.
func (w *Writer) Varint(v int64) { w.Data = binary.AppendVarint(w.Data, v) }

// Uvarint appends an integer in LEB128.
func (w *Writer) Uvarint(v uint64) { w.Data = binary.AppendUvarint(w.Data, v) }

// Bool appends 0 or 1.
func (w *Writer) Bool(v bool) {
	if v {
		w.Uint8(1)
	} else {
		w.Uint8(0)
	}
}

// Text appends a count and that many bytes.
func (w *Writer) Text(s string) {
	w.Count(len(s))
	w.Data = append(w.Data, s...)
}
