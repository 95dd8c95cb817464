package ipc

import (
	"cmp"
	"errors"
	"io"
)

// maxLength keeps the product of a length and a value's size from overflowing.
const maxLength = 1 << 36

var errBatch = errors.New("an Arrow record batch is damaged")

// A Batch is some rows of all columns. Its buffers are read only as their values are asked for; one that is damaged
// gives zeros, so see [Batch.Err] before trusting them.
type Batch struct {
	Rows    int64
	Columns []*Array

	message
	codecs       *codecs
	codec        int64 // or uncompressed
	dictionaries map[int64]*dictionary
	scattered    bool  // values are not asked for in order
	held         int64 // bytes decompressed
	err          error
	user         *Batch // of a dictionary's batch: the record batch that its faults spoil

	nodes, buffers, views []byte // what parse has yet to hand out
}

// Err returns the first fault met in the batch's values.
func (b *Batch) Err() error { return b.err }

// Size returns the bytes of the batch as it is stored.
func (b *Batch) Size() int64 { return b.bodyLength }

// Progress returns about the share of a file that lies before a row of the batch.
func (b *Batch) Progress(row int64) float64 {
	file, offset, size := b.body.Outer()
	return (float64(offset) + float64(size)*float64(row)/float64(b.Rows)) / float64(file.(*io.SectionReader).Size())
}

func (b *Batch) fail(err error) {
	if b.user != nil {
		b = b.user
	}
	b.err = cmp.Or(b.err, err)
}

// Close frees the batch.
func (b *Batch) Close() {
	b.free()
	b.release = nil
}

func (b *Batch) parse(o object, fields []*Field) error {
	b.Rows, b.codec = o.number(0, 8, 0), uncompressed
	b.nodes, _ = o.vector(1, 16)
	b.buffers, _ = o.vector(2, 16)
	b.views, _ = o.vector(4, 8)
	if compression := o.child(3); compression.at != 0 {
		if b.codec = compression.number(0, 1, lz4Frame); b.codec != lz4Frame && b.codec != zstdFrame || compression.number(1, 1, 0) != 0 {
			return errors.New("the Arrow data has an unknown compression; write it with lz4, zstd or none")
		}
	}
	for _, f := range fields {
		a := b.parseArray(f)
		b.Columns = append(b.Columns, a)
		if a.length != b.Rows {
			return errBatch
		}
	}
	if o.damaged || b.Rows < 0 || len(b.nodes)+len(b.buffers) > 0 {
		return errBatch
	}
	return b.err
}

// take returns the next integer of a list.
func (b *Batch) take(list *[]byte) int64 {
	if len(*list) == 0 {
		b.fail(errBatch)
		return 0
	}
	v := signed((*list)[:8])
	*list = (*list)[8:]
	if v < 0 {
		b.fail(errBatch)
		return 0
	}
	return v
}

func (b *Batch) parseArray(f *Field) *Array {
	a := &Array{Field: f, batch: b, length: b.take(&b.nodes), nulls: b.take(&b.nodes)}
	if a.length > maxLength {
		b.fail(errBatch)
	}
	count, children := int64(f.buffers), f.Children
	switch {
	case f.index != nil:
		count, children, a.dictionary = 2, nil, b.dictionaries[f.id]
	case (f.Type == Union || f.Type == RunEndEncoded) && b.version < metadataV5:
		count++ // every type but Null had a buffer of validity
	case f.Type == BinaryView || f.Type == Utf8View:
		count += min(b.take(&b.views), maxLength)
	}
	for i := int64(0); i < count && b.err == nil; i++ {
		offset, length := b.take(&b.buffers), b.take(&b.buffers)
		if length > 0 && length > b.body.Size()-offset {
			b.fail(errBatch)
		}
		isViewed := i >= 2 && f.Size == 16
		a.buffers = append(a.buffers, buffer{batch: b, stored: *io.NewSectionReader(b.body, offset, length), scattered: b.scattered || isViewed})
	}
	for _, child := range children {
		if b.err == nil {
			a.Children = append(a.Children, b.parseArray(child))
		}
	}
	return a
}
