package pq

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// decodedEntries is how many entries of a page are decoded at a time.
const decodedEntries = 4096

var (
	errRowCount = errors.New("its pages do not hold the number of rows that the footer states")
	errLongList = fmt.Errorf("a list is longer than the limit of %d MiB", table.MaxLineBytes>>20)
)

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

	row  []byte  // the values of the current row, end to end
	ends []int32 // of each of them, in a list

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

// Meaning is that of the column.
func (c *Cursor) Meaning() columnar.Meaning { return c.leaf.Meaning }

// Held is about how many bytes the cursor keeps.
func (c *Cursor) Held() int {
	return cap(c.dataPage) + cap(c.dictionaryPage) + cap(c.values.buffer) + 8*cap(c.values.integers) + 8*c.decoded
}

// Next implements [columnar.Vector]. The row's values are valid until a cursor of the file is next used.
func (c *Cursor) Next() (count int, err error) {
	if !c.leaf.IsList {
		if c.row, err = c.nextEntry(); c.row == nil {
			return 0, err
		}
		return 1, nil
	}
	c.row, c.ends = c.file.list[:0], append(c.ends[:0], 0)
	for more := true; more; {
		value, err := c.nextEntry()
		c.row = append(c.row, value...)
		c.ends = append(c.ends, int32(len(c.row)))
		if err == nil {
			more, err = c.inRow()
		}
		if err == nil && len(c.row)+len(c.ends) > table.MaxLineBytes {
			err = errLongList
		}
		if err != nil {
			return 0, err
		}
	}
	c.file.list = c.row
	if len(c.ends) == 2 && len(c.row) == 0 {
		return 0, nil
	}
	return len(c.ends) - 1, nil
}

// Text returns the bytes of a value of the row, or nil for a null.
func (c *Cursor) Text(k int) []byte {
	switch {
	case !c.leaf.IsList:
		return c.row
	case c.ends[k] == c.ends[k+1]:
		return nil
	}
	return c.row[c.ends[k]:c.ends[k+1]]
}

// Number implements [columnar.Vector].
func (c *Cursor) Number(k int) (v float64, bits uint64) {
	value := c.Text(k)
	if len(value) == 8 {
		bits = binary.LittleEndian.Uint64(value)
	}
	return c.leaf.number(value), bits
}

// Time implements [columnar.Vector].
func (c *Cursor) Time() time.Time { return c.leaf.instant(c.row) }

// nextEntry returns the bytes of the next entry's value, nil if it has none, or io.EOF after the last.
func (c *Cursor) nextEntry() ([]byte, error) {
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

// inRow reports whether the next entry of a list belongs to the same row as the last.
func (c *Cursor) inRow() (bool, error) {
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
