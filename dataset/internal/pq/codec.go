package pq

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errPageSize = errors.New("a page does not have the size that its header states")

// codecs holds what the columns of a file share for decompressing.
type codecs struct {
	stored []byte // a page as the file has it
	zstd   *zstd.Decoder
	gzip   gzip.Reader
}

// decompress fills dst exactly, and never produces more.
func (c *codecs) decompress(codec format.CompressionCodec, dst, src []byte) (err error) {
	n := 0
	switch {
	case len(dst) == 0:
	case codec == format.Uncompressed:
		n = len(src)
		copy(dst, src)
	case codec == format.Snappy:
		if n, err = snappy.DecodedLen(src); err == nil && n == len(dst) {
			_, err = snappy.Decode(dst, src)
		}
	case codec == format.Zstd:
		n, err = c.unzstd(dst, src)
	case codec == format.Gzip:
		if err = c.gzip.Reset(bytes.NewReader(src)); err == nil {
			n, err = readWhole(&c.gzip, dst)
		}
	case codec == format.Brotli:
		n, err = readWhole(brotli.NewReader(bytes.NewReader(src)), dst)
	case codec == format.Lz4 && hadoopLZ4(dst, src):
		n = len(dst)
	case codec == format.Lz4 || codec == format.Lz4Raw:
		n, err = lz4.UncompressBlock(src, dst)
	default:
		return fmt.Errorf("the compression %s is not supported; write the file with snappy, zstd or gzip", codec)
	}
	if err != nil {
		return fmt.Errorf("a page cannot be decompressed: %s", err.Error()) // not wrapped: an io.EOF here is no end of data
	}
	if n != len(dst) {
		return errPageSize
	}
	return nil
}

func (c *codecs) unzstd(dst, src []byte) (n int, err error) {
	if c.zstd == nil {
		c.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(math.MaxInt32))
		if err != nil {
			return 0, err
		}
	}
	out, err := c.zstd.DecodeAll(src, dst[:0:len(dst)])
	return copy(dst, out), err
}

// readWhole also reads the end of the stream, where its checksum is.
func readWhole(r io.Reader, dst []byte) (int, error) {
	n, err := io.ReadFull(r, dst)
	if err != nil {
		return n, err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return n + int(extra), err
}

// hadoopLZ4 decodes blocks that each follow their two sizes, and reports whether src was such.
func hadoopLZ4(dst, src []byte) bool {
	for len(src) >= 8 {
		plain, packed := uint64(binary.BigEndian.Uint32(src)), uint64(binary.BigEndian.Uint32(src[4:]))
		if src = src[8:]; plain > uint64(len(dst)) || packed > uint64(len(src)) {
			return false
		}
		if n, err := lz4.UncompressBlock(src[:packed], dst[:plain]); err != nil || uint64(n) != plain {
			return false
		}
		dst, src = dst[plain:], src[packed:]
	}
	return len(src) == 0 && len(dst) == 0
}
