package ipc

import (
	"bufio"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// The codecs of a batch's buffers.
const (
	uncompressed = iota - 1
	lz4Frame
	zstdFrame
)

const (
	windowBytes = 32 << 10
	wholeBytes  = 4 << 20 // up to which holding a buffer costs no more than holding a decompressor for it
)

var errHeld = fmt.Errorf("the chosen columns of an Arrow record batch need more than the limit of %d GiB; write smaller batches", maxHeldBytes>>30)

// codecs are decompressors that can be used again.
type codecs struct {
	lz4  *lz4.Reader
	zstd *zstd.Decoder
}

func (c *codecs) open(codec int64, stored io.Reader) (_ io.Reader, err error) {
	stored = bufio.NewReaderSize(stored, windowBytes)
	if codec == lz4Frame {
		if c.lz4 == nil {
			c.lz4 = lz4.NewReader(nil)
		}
		c.lz4.Reset(stored)
		return c.lz4, nil
	}
	if c.zstd == nil {
		if c.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(table.MaxZstdWindow)); err != nil {
			return nil, err
		}
	}
	return c.zstd, c.zstd.Reset(stored)
}

// A buffer shows a window of its bytes, since one batch may be a whole table.
type buffer struct {
	batch     *Batch
	stored    io.SectionReader
	scattered bool

	window     []byte
	start      int64
	opened     bool
	size       int64 // once opened
	compressed bool
	stream     io.Reader // of a compressed buffer: what follows the window
}

// bytes returns n bytes, which are valid until the next call.
func (b *buffer) bytes(from, n int64) []byte {
	if at := from - b.start; at >= 0 && n <= int64(len(b.window))-at {
		return b.window[at:][:n]
	}
	if b.batch.err == nil && n > 0 {
		err := b.move(from, n)
		b.batch.fail(err)
		if err == nil {
			return b.window[from-b.start:][:n]
		}
		b.window = nil
	}
	return make([]byte, n)
}

func (b *buffer) open() error {
	b.opened, b.size = true, b.stored.Size()
	if b.batch.codec == uncompressed || b.size == 0 {
		return nil
	}
	var prefix [8]byte
	if _, err := b.stored.ReadAt(prefix[:], 0); err != nil {
		return table.Truncation(err)
	}
	b.stored = *io.NewSectionReader(new(b.stored), 8, b.size-8)
	b.size, b.compressed = signed(prefix[:]), true
	if b.size == -1 {
		b.size, b.compressed = b.stored.Size(), false
	}
	return nil
}

// move makes the window cover n bytes from the given place.
func (b *buffer) move(from, n int64) error {
	if !b.opened {
		if err := b.open(); err != nil {
			return err
		}
	}
	if from < 0 || b.size < 0 || n > b.size-from {
		return errBatch
	}
	whole := b.scattered && (b.compressed || b.batch.scattered) || b.compressed && b.size <= wholeBytes
	n = min(max(n, windowBytes), b.size-from)
	if whole {
		from, n = 0, b.size
		if b.batch.held += min(n, maxHeldBytes+1); b.batch.held > maxHeldBytes {
			return errHeld
		}
	}
	if b.compressed {
		if err := b.decompress(from, n, whole); err != nil {
			return fmt.Errorf("an Arrow buffer cannot be decompressed: %w", table.Truncation(err))
		}
		return nil
	}
	b.start = from
	_, err := b.stored.ReadAt(reuse.Resize(&b.window, int(n)), from)
	return table.Truncation(err)
}

func (b *buffer) decompress(from, n int64, whole bool) (err error) {
	if b.stream == nil || from < b.start {
		decoders := b.batch.codecs
		if !whole {
			decoders = new(codecs)
		}
		b.start, b.window = 0, b.window[:0]
		if b.stream, err = decoders.open(b.batch.codec, io.NewSectionReader(&b.stored, 0, b.stored.Size())); err != nil {
			return err
		}
	}
	passed := min(from-b.start, int64(len(b.window)))
	if _, err := io.CopyN(io.Discard, b.stream, from-b.start-passed); err != nil {
		return err
	}
	b.start, b.window = from, append(b.window[:0], b.window[passed:]...)
	for have := len(b.window); int64(have) < n; have = len(b.window) { // in steps, since the stated size may be false
		more := int(min(n-int64(have), int64(max(have, wholeBytes))))
		b.window = slices.Grow(b.window, more)[:have+more]
		if _, err := io.ReadFull(b.stream, b.window[have:]); err != nil {
			return err
		}
	}
	if from+int64(len(b.window)) == b.size { // the frame's checksum is at its end
		extra, err := io.Copy(io.Discard, io.LimitReader(b.stream, 1))
		if err != nil {
			return err
		}
		b.stream = nil
		if extra > 0 {
			return errBatch
		}
	}
	return nil
}
