package pq

import (
	"errors"
	"hash/crc32"
	"io"
	"math"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// A page is the entries of a data page that have yet to be decoded.
type page struct {
	undecoded                      int
	repetitionRuns, definitionRuns runs[byte]
	booleanRuns                    runs[byte]
	indexRuns                      runs[int32]
	indexed                        bool // its values are in the dictionary
}

// pageLimit is the most bytes that a page may take, decompressed or decoded.
func pageLimit(header *format.PageHeader) int {
	return int(min(max(maxPageBytes, maxExpansion*int64(header.CompressedPageSize)), math.MaxInt32))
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
		length, err = unmarshal(f.stored[:n], header)
		if n < size {
			break
		}
	}
	c.offset += int64(length)
	stored, plain := int64(header.CompressedPageSize), int64(header.UncompressedPageSize)
	switch {
	case err != nil || stored < 0 || plain < 0 || stored > f.data.Size()-c.offset:
		return nil, nil, errPage
	case plain > int64(pageLimit(header)):
		return nil, nil, errLongPage
	}
	content := reuse.Resize(&f.stored, int(stored))
	if stored > maxPageBytes/4 {
		f.stored = nil // too much to keep beside the page
	}
	if n, err := f.data.ReadAt(content, c.offset); n < len(content) {
		return nil, nil, table.Truncation(err)
	}
	c.offset += stored
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(content) {
		return nil, nil, errors.New("a page fails its checksum")
	}
	return header, content, nil
}

func (c *Cursor) readPage() error {
	header, stored, err := c.readStored()
	if err != nil {
		return err
	}
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		return c.readDictionary(header, stored)
	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		return c.readV1(header, stored)
	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		return c.readV2(header, stored)
	case header.Type == format.IndexPage:
		return nil
	}
	return errPage
}

func (c *Cursor) readDictionary(header *format.PageHeader, stored []byte) error {
	plain, count := reuse.Resize(&c.dictionaryPage, int(header.UncompressedPageSize)), int(header.DictionaryPageHeader.V.NumValues)
	if err := c.file.decompress(c.codec, plain, stored); err != nil {
		return err
	}
	if c.leaf.physical == format.Boolean && len(plain) > 0 {
		plain = []byte{plain[0] & 1, plain[0] >> 1 & 1}
	}
	if err := c.dictionary.decode(c.leaf, format.Plain, plain, 0); err != nil || count < 0 || count > c.dictionary.count {
		return errPage
	}
	c.dictionary.count, c.dictionaryNumbers = count, c.dictionaryNumbers[:0]
	return nil
}

func (c *Cursor) readV1(header *format.PageHeader, stored []byte) error {
	h := &header.DataPageHeader.V
	if c.leaf.repetition > 0 && h.RepetitionLevelEncoding != format.RLE || c.leaf.definition > 0 && h.DefinitionLevelEncoding != format.RLE {
		return errors.New("its levels have an obsolete encoding; write the file again with a current library")
	}
	if err := c.file.decompress(c.codec, reuse.Resize(&c.dataPage, int(header.UncompressedPageSize)), stored); err != nil {
		return err
	}
	w := walker{rest: c.dataPage}
	var repetitions, definitions []byte
	if c.leaf.repetition > 0 {
		repetitions = w.prefixed()
	}
	if c.leaf.definition > 0 {
		definitions = w.prefixed()
	}
	if err := c.startLevels(int(h.NumValues), repetitions, definitions); err != nil {
		return err
	}
	return c.startValues(h.Encoding, w.rest, pageLimit(header))
}

func (c *Cursor) readV2(header *format.PageHeader, stored []byte) error {
	h, codec := &header.DataPageHeaderV2.V, c.codec
	middle := int64(h.RepetitionLevelsByteLength)
	end := middle + int64(h.DefinitionLevelsByteLength)
	if middle < 0 || end < middle || end > int64(min(header.CompressedPageSize, header.UncompressedPageSize)) {
		return errPage
	}
	if h.IsCompressed.Valid && !h.IsCompressed.V {
		codec = format.Uncompressed
	}
	copy(reuse.Resize(&c.dataPage, int(header.UncompressedPageSize)), stored[:end]) // the levels are never compressed
	if err := c.file.decompress(codec, c.dataPage[end:], stored[end:]); err != nil {
		return err
	}
	if err := c.startLevels(int(h.NumValues), c.dataPage[:middle], c.dataPage[middle:end]); err != nil {
		return err
	}
	return c.startValues(h.Encoding, c.dataPage[end:], pageLimit(header))
}

func (c *Cursor) startLevels(entries int, repetitions, definitions []byte) error {
	if entries < 0 || int64(entries) > c.unread {
		return errPage
	}
	c.undecoded, c.unread, c.value = entries, c.unread-int64(entries), 0
	c.repetitionRuns.reset(repetitions, bits.Len8(c.leaf.repetition))
	c.definitionRuns.reset(definitions, bits.Len8(c.leaf.definition))
	return nil
}

// startValues leaves runs undecoded, and damage to them shows when they are read, since a page of nulls may have no bytes.
func (c *Cursor) startValues(encoding format.Encoding, data []byte, limit int) error {
	c.indexed = encoding == format.RLEDictionary || encoding == format.PlainDictionary //nolint:staticcheck // older writers use the deprecated name
	w := walker{rest: data}
	switch {
	case c.indexed && len(data) == 0:
		c.indexRuns.reset(nil, 1)
	case c.indexed && data[0] <= 32:
		c.indexRuns.reset(data[1:], int(data[0]))
	case c.leaf.physical != format.Boolean:
		return c.values.decode(c.leaf, encoding, data, limit)
	case encoding == format.RLE:
		c.booleanRuns.reset(w.prefixed(), 1)
	case encoding == format.Plain: // which is one packed run without its header
		c.booleanRuns.reset(data, 1)
		c.booleanRuns.left, c.booleanRuns.isPacked = 8*uint64(len(data)), true
	default:
		return errPage
	}
	return nil
}
