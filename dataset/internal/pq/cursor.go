package pq

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// decodedEntries is how many entries of a page are decoded at a time.
const decodedEntries = 4096

var errRowCount = errors.New("its pages do not hold the number of rows that the footer states")

// A Cursor steps through the entries of one column: one a row, or one for each element of a list.
// A null, and an empty list, are an entry without a value.
type Cursor struct {
	file *File
	leaf *Leaf

	group       int   // the next row group
	rows        int64 // that the current group has yet to show
	unread      int64 // entries of the current group that are in later pages
	offset      int64 // of the next page
	codec       format.CompressionCodec
	page        []byte
	levels      []byte
	dictionary  values
	dictPage    []byte
	values      values
	indexes     []int32
	indexed     bool
	repetitions []byte
	definitions []byte

	undecoded                      int // entries of the page
	decoder                        decoder
	repetitionRuns, definitionRuns runs

	pages   int          // of data, so far
	restart func() error // goes back to the start of the first

	entries, entry, value int // among those decoded: how many, and the next of each
}

// Cursor returns a cursor before the first row of a column. Cursors of one file must not be used concurrently.
func (f *File) Cursor(leaf *Leaf) *Cursor { return &Cursor{file: f, leaf: leaf} }

// Rewind goes back to the first row, if that is on the page at hand, and reports whether it has.
func (c *Cursor) Rewind() bool {
	c.entries, c.entry = 0, 0
	return c.restart != nil && c.restart() == nil
}

// Held is about how many bytes the cursor keeps.
func (c *Cursor) Held() int {
	return cap(c.page) + cap(c.dictPage) + cap(c.dictionary.buffer) + 8*cap(c.definitions)
}

// Next returns the bytes of the next entry's value, nil if it has none, or io.EOF after the last.
// They are valid until the cursor is next used.
func (c *Cursor) Next() ([]byte, error) {
	if c.entry == c.entries {
		if err := c.advance(); err != nil {
			return nil, err
		}
	}
	c.entry++
	if c.leaf.definition > 0 && c.definitions[c.entry-1] != c.leaf.definition {
		return nil, nil
	}
	c.value++
	from, i := &c.values, c.value-1
	if c.indexed {
		from, i = &c.dictionary, int(c.indexes[i])
	}
	if value := from.at(i, c.leaf.size); value != nil {
		return value, nil
	}
	return []byte{}, nil
}

// InRow reports whether the next entry belongs to the same row as the last.
func (c *Cursor) InRow() (bool, error) {
	if !c.leaf.IsList {
		return false, nil
	}
	if c.entry == c.entries {
		if err := c.advance(); errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return c.repetitions[c.entry] != 0, nil
}

// advance decodes further entries.
func (c *Cursor) advance() (err error) {
	defer func() {
		if recover() != nil { // a decoder has met data that the checks let through
			err = errPage
		}
		if err != nil {
			c.restart = nil
		}
	}()
	for c.entry, c.entries, c.value = 0, 0, 0; c.entries == 0 && err == nil; {
		switch {
		case c.undecoded > 0:
			err = c.decodeEntries()
		case c.unread > 0:
			err = c.readPage()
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
	if c.group++; chunk.FilePath != "" || chunk.EncryptedColumnMetadata != nil {
		return errors.New("it is encrypted or stored in another file")
	}
	meta := &chunk.MetaData
	c.rows, c.unread, c.offset, c.codec, c.dictionary.count = group.NumRows, meta.NumValues, meta.DataPageOffset, meta.Codec, 0
	if at := meta.DictionaryPageOffset; at > 0 && (at < c.offset || c.offset == 0) {
		c.offset = at
	}
	return nil
}

// readStored returns the next page's header and its bytes as stored.
func (c *Cursor) readStored() (*format.PageHeader, []byte, error) {
	f, header := c.file, new(format.PageHeader)
	length, err := 0, io.ErrUnexpectedEOF
	for size := 256; errors.Is(err, io.ErrUnexpectedEOF) && size <= 16<<20; size *= 16 {
		n, readErr := f.data.ReadAt(reuse.Resize(&f.stored, size), max(c.offset, 0))
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return nil, nil, readErr
		}
		if length, err = unmarshal(f.stored[:n], header); n < size {
			break
		}
	}
	c.offset += int64(length)
	stored, plain := int64(header.CompressedPageSize), int64(header.UncompressedPageSize)
	switch {
	case err != nil || stored < 0 || plain < 0 || stored > f.data.Size()-c.offset:
		return nil, nil, errPage
	case plain > max(maxPageBytes, maxExpansion*stored):
		return nil, nil, errLongPage
	}
	content := reuse.Resize(&f.stored, int(stored))
	if stored > maxPageBytes/4 {
		f.stored = nil // too much to keep beside the page
	}
	if n, err := f.data.ReadAt(content, c.offset); n < len(content) {
		return nil, nil, table.Truncation(err)
	}
	if c.offset += stored; header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(content) {
		return nil, nil, errors.New("a page fails its checksum")
	}
	return header, content, nil
}

func (c *Cursor) readPage() error {
	header, stored, err := c.readStored()
	if err != nil {
		return err
	}
	size := int(header.UncompressedPageSize)
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		count := int(header.DictionaryPageHeader.V.NumValues)
		if count < 0 || count > 8*size {
			return errPage
		}
		if err := c.file.decompress(c.codec, reuse.Resize(&c.dictPage, size), stored); err != nil {
			return err
		}
		if err := c.decoder.start(c.leaf, format.Plain, c.dictPage); err != nil {
			return err
		}
		return c.decoder.read(&c.dictionary, count)
	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		if err := c.file.decompress(c.codec, reuse.Resize(&c.page, size), stored); err != nil {
			return err
		}
		return c.decodeV1(&header.DataPageHeader.V)
	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		return c.decodeV2(&header.DataPageHeaderV2.V, stored, size)
	case header.Type == format.IndexPage:
		return nil
	}
	return errPage
}

func (c *Cursor) decodeV1(h *format.DataPageHeader) error {
	if c.leaf.repetition > 0 && h.RepetitionLevelEncoding != format.RLE || c.leaf.definition > 0 && h.DefinitionLevelEncoding != format.RLE {
		return errors.New("its levels have an obsolete encoding; write the file again with a current library")
	}
	w := walker{rest: c.page}
	var repetitions, definitions []byte
	if c.leaf.repetition > 0 {
		repetitions = w.prefixed()
	}
	if c.leaf.definition > 0 {
		definitions = w.prefixed()
	}
	return c.startPage(int(h.NumValues), repetitions, definitions, h.Encoding, w.rest)
}

func (c *Cursor) decodeV2(h *format.DataPageHeaderV2, stored []byte, size int) error {
	w := walker{rest: stored}
	repetitions, definitions := w.take(uint64(h.RepetitionLevelsByteLength)), w.take(uint64(h.DefinitionLevelsByteLength))
	if size -= len(repetitions) + len(definitions); w.err != nil || size < 0 {
		return errPage
	}
	codec := c.codec
	if h.IsCompressed.Valid && !h.IsCompressed.V {
		codec = format.Uncompressed
	}
	if err := c.file.decompress(codec, reuse.Resize(&c.page, size), w.rest); err != nil {
		return err
	}
	c.levels = append(append(c.levels[:0], repetitions...), definitions...) // other columns reuse the stored bytes
	return c.startPage(int(h.NumValues), c.levels[:len(repetitions)], c.levels[len(repetitions):], h.Encoding, c.page)
}

func (c *Cursor) startPage(entries int, repetitions, definitions []byte, encoding format.Encoding, data []byte) error {
	if entries < 0 || int64(entries) > c.unread {
		return errPage
	}
	if c.pages++; c.pages == 1 {
		group, rows, unread := c.group, c.rows, c.unread
		c.restart = func() error {
			if c.group != group {
				return io.EOF
			}
			c.pages, c.rows, c.unread = 0, rows, unread
			return c.startPage(entries, repetitions, definitions, encoding, data)
		}
	} else {
		c.restart = nil
	}
	c.repetitionRuns, c.definitionRuns = newRuns(repetitions, bits.Len8(c.leaf.repetition)), newRuns(definitions, bits.Len8(c.leaf.definition))
	if err := c.decoder.start(c.leaf, encoding, data); err != nil {
		return err
	}
	c.undecoded, c.unread, c.indexed = entries, c.unread-int64(entries), c.decoder.isIndexed()
	return nil
}

func (c *Cursor) decodeEntries() (err error) {
	entries := min(c.undecoded, decodedEntries)
	rows, present := entries, entries
	if c.leaf.repetition > 0 {
		if !readRuns(&c.repetitionRuns, reuse.Resize(&c.repetitions, entries)) {
			return errPage
		}
		rows = bytes.Count(c.repetitions, []byte{0})
	}
	if c.leaf.definition > 0 {
		if !readRuns(&c.definitionRuns, reuse.Resize(&c.definitions, entries)) {
			return errPage
		}
		present = bytes.Count(c.definitions, []byte{c.leaf.definition})
	}
	if c.indexed {
		err = c.decoder.readIndexes(reuse.Resize(&c.indexes, present), c.dictionary.count)
	} else {
		err = c.decoder.read(&c.values, present)
	}
	if c.undecoded -= entries; err == nil && c.undecoded == 0 {
		err = c.decoder.finish()
	}
	if err != nil {
		return err
	}
	if c.rows -= int64(rows); c.rows < 0 || c.unread+int64(c.undecoded) == 0 && c.rows > 0 {
		return errRowCount
	}
	c.entries = entries
	return nil
}
