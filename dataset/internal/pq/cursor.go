package pq

import (
	"bytes"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// decodedEntries is how many entries of a page are decoded at a time.
const decodedEntries = 4096

var errRowCount = errors.New("its pages do not hold the number of rows that the footer states")

// A Cursor steps through the entries of one column: one a row, or one for each element of a list.
// A null, and an empty list, are an entry without a value.
type Cursor struct {
	file *File
	leaf *Leaf

	group  int   // the next row group
	rows   int64 // that the current group has yet to show
	unread int64 // entries of the current group that are in later pages
	offset int64 // of the next page
	codec  format.CompressionCodec

	page
	dataPage, dictionaryPage []byte // decompressed
	values, dictionary       values
	dictionaryNumbers        []float64 // empty until they are needed

	repetitions, definitions []byte // of the decoded entries
	indexes                  []int32
	decoded                  int // entries
	entry, end               int // the next of them, and where they end or a deleted row begins
	value                    int // the next among the values or indexes

	started uint64   // rows, deleted ones included; counted only while some are still to come
	deleted []uint64 // the numbers of those rows

	pages int     // of data, so far
	start *Cursor // as it was at the start of the first, while that is at hand
}

// Cursor returns a cursor before the first row of a column. Cursors of one file must not be used concurrently.
func (f *File) Cursor(leaf *Leaf) *Cursor {
	if leaf.index < 0 {
		return f.constantCursor(leaf)
	}
	return &Cursor{file: f, leaf: leaf, deleted: f.deleted}
}

// Rewind goes back to the first row, if that is on the page at hand, and reports whether it has.
func (c *Cursor) Rewind() bool {
	if c.start == nil {
		return false
	}
	*c = *c.start
	return true
}

// Held is about how many bytes the cursor keeps.
func (c *Cursor) Held() int {
	return cap(c.dataPage) + cap(c.dictionaryPage) + cap(c.values.buffer) + 8*cap(c.values.integers) + 8*c.decoded
}

// Next returns the bytes of the next entry's value, nil if it has none, or io.EOF after the last.
// They are valid until the cursor is next used.
func (c *Cursor) Next() ([]byte, error) {
	if c.entry == c.end {
		if err := c.advance(); err != nil {
			return nil, err
		}
	}
	c.entry++
	if !c.hasValue(c.entry - 1) {
		return nil, nil
	}
	c.value++
	if c.indexed {
		return c.dictionary.at(int(c.indexes[c.value-1]), c.leaf.size), nil
	}
	return c.values.at(c.value-1, c.leaf.size), nil
}

func (c *Cursor) hasValue(entry int) bool {
	return c.leaf.definition == 0 || c.definitions[entry] == c.leaf.definition
}

// InRow reports whether the next entry belongs to the same row as the last.
func (c *Cursor) InRow() (bool, error) {
	if !c.leaf.IsList {
		return false, nil
	}
	if c.entry == c.end {
		if err := c.advance(); errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return c.repetitions[c.entry] != 0, nil
}

// advance makes further entries ready.
func (c *Cursor) advance() (err error) {
	defer func() {
		if recover() != nil { // a decoder has met data that the checks let through
			err = errPage
		}
	}()
	for c.entry == c.end && err == nil {
		switch {
		case c.entry < c.decoded:
			c.passDeleted()
		case c.undecoded > 0:
			err = c.decodeEntries()
		case c.unread > 0:
			err = c.nextPage()
		default:
			err = c.nextGroup()
		}
	}
	return err
}

func (c *Cursor) nextGroup() error {
	if c.rows != 0 {
		return errRowCount
	}
	if c.group == len(c.file.groups) {
		return io.EOF
	}
	group := &c.file.groups[c.group]
	chunk := &group.Columns[c.leaf.index]
	c.group++
	if chunk.FilePath != "" || chunk.EncryptedColumnMetadata != nil {
		return errors.New("it is encrypted or stored in another file")
	}
	meta := &chunk.MetaData
	c.rows, c.unread, c.offset, c.codec, c.dictionary.count = group.NumRows, meta.NumValues, meta.DataPageOffset, meta.Codec, 0
	if at := meta.DictionaryPageOffset; at > 0 && (at < c.offset || c.offset == 0) {
		c.offset = at
	}
	return nil
}

func (c *Cursor) nextPage() error {
	c.start = nil
	if err := c.readPage(); err != nil || c.undecoded == 0 {
		return err
	}
	c.pages++
	if c.pages == 1 {
		c.start = new(*c)
	}
	return nil
}

func (c *Cursor) decodeEntries() (err error) {
	entries := min(c.undecoded, decodedEntries)
	rows, present := entries, entries
	if c.leaf.repetition > 0 {
		if c.repetitions, err = c.repetitionRuns.read(entries, (*rle.Encoding).DecodeLevels); err != nil {
			return err
		}
		rows = bytes.Count(c.repetitions, []byte{0})
	}
	if c.leaf.definition > 0 {
		if c.definitions, err = c.definitionRuns.read(entries, (*rle.Encoding).DecodeLevels); err != nil {
			return err
		}
		present = bytes.Count(c.definitions, []byte{c.leaf.definition})
	}
	if err := c.prepareValues(present, entries == c.undecoded); err != nil {
		return err
	}
	c.undecoded, c.rows = c.undecoded-entries, c.rows-int64(rows)
	if c.rows < 0 || c.unread+int64(c.undecoded) == 0 && c.rows > 0 {
		return errRowCount
	}
	c.entry, c.end, c.decoded = 0, 0, entries
	return nil
}

// prepareValues sees to it that the next values are at hand.
func (c *Cursor) prepareValues(count int, isLast bool) (err error) {
	switch {
	case c.indexed:
		c.value = 0
		c.indexes, err = c.indexRuns.read(count, (*rle.Encoding).DecodeInt32)
		size := uint(c.dictionary.count)
		for _, i := range c.indexes {
			if uint(i) >= size {
				return errPage
			}
		}
	case c.leaf.physical == format.Boolean:
		c.value = 0
		c.values.data, err = c.booleanRuns.read(count, (*rle.Encoding).DecodeLevels)
	case count > c.values.count-c.value, isLast && !c.values.mayBePadded && count < c.values.count-c.value:
		return errPage
	}
	return err
}

// passDeleted steps over the entries of deleted rows, and makes ready those up to the next.
func (c *Cursor) passDeleted() {
	for ; c.end < c.decoded && len(c.deleted) > 0; c.end++ {
		started := c.started
		if !c.leaf.IsList || c.repetitions[c.end] == 0 {
			started++
		}
		if started > c.deleted[0]+1 {
			c.deleted = c.deleted[1:]
		}
		if len(c.deleted) > 0 && started == c.deleted[0]+1 {
			if c.entry < c.end {
				return
			}
			if c.hasValue(c.entry) {
				c.value++
			}
			c.entry++
		}
		c.started = started
	}
	c.end = c.decoded
}
