package input

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// maxLayers bounds compression and archives around each other, since a file can hold itself.
const maxLayers = 4

// Decompress readies the input for reading, and sees through gzip, zstd and tar.
func (in *Input) Decompress() (err error) {
	size := int64(64 << 10)
	if in.File != nil { // full buffers would be most of the cost of a small file
		size = min(size, max(in.File.Size(), 1<<10))
	}
	in.Buffered = bufio.NewReaderSize(in.Stream, int(size))
	for range maxLayers + 1 {
		switch _, err = in.Buffered.Peek(1); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
		case in.StartsWith("\x1f\x8b"):
			err = in.gunzip()
		case in.isZstd():
			err = in.unzstd()
		case in.isTar():
			err = in.untar()
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
	return fmt.Errorf("compressed or archived more than the limit of %d times over", maxLayers)
}

// isZstd knows a frame, and the sixteen kinds of skippable frame (RFC 8878, 3.1.2).
func (in *Input) isZstd() bool {
	first, _ := in.Buffered.Peek(1)
	return in.StartsWith("\x28\xb5\x2f\xfd") || first[0]&0xf0 == 0x50 && in.StartsWith("?\x2a\x4d\x18")
}

func (in *Input) unzstd() error {
	z, err := zstd.NewReader(in.Buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(table.MaxZstdWindow), zstd.WithDecoderMaxMemory(table.MaxZstdWindow))
	if err == nil {
		in.OnClose(func() error { z.Close(); return nil })
		in.Replace(&StrictReader{Stream: z})
	}
	return err
}

func (in *Input) gunzip() error {
	members := &gzipMembers{stream: in.Buffered}
	if err := members.next(); err != nil {
		return fmt.Errorf("gzip: %w", table.Truncation(err))
	}
	in.Replace(&StrictReader{Stream: members})
	return nil
}

// gzipMembers reads gzip members one after another, past the zeros with which tapes and some servers pad them.
type gzipMembers struct {
	stream *bufio.Reader
	member gzip.Reader
	ended  bool
}

func (g *gzipMembers) next() error {
	for {
		if c, err := g.stream.ReadByte(); err != nil {
			return err
		} else if c != 0 {
			_ = g.stream.UnreadByte()
			break
		}
	}
	err := g.member.Reset(g.stream)
	if errors.Is(err, gzip.ErrHeader) && g.ended {
		return errors.New("other data follows the gzip stream")
	} else if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	g.member.Multistream(false)
	g.ended = false
	return err
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if g.ended {
			err = g.next()
		} else if n, err = g.member.Read(p); errors.Is(err, io.EOF) {
			g.ended, err = true, nil
		}
	}
	return n, err
}

// A StrictReader keeps a decompressor's early end from passing for the end of the data.
type StrictReader struct {
	Stream io.Reader
	err    error
}

func (s *StrictReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.Stream.Read(p)
	}
	switch {
	case s.err == nil || errors.Is(s.err, io.EOF):
		return n, s.err
	case errors.Is(s.err, io.ErrUnexpectedEOF):
		return n, table.ErrTruncated
	}
	return n, fmt.Errorf("cannot decompress: %w", s.err)
}
