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

// Decompress readies the input for reading, and sees through gzip and zstd.
func (in *Input) Decompress() error {
	in.Buffered = bufio.NewReaderSize(in.Stream, 64<<10)
	if _, err := in.Buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch {
	case in.StartsWith("\x1f\x8b"):
		z, err := gzip.NewReader(in.Buffered)
		if err != nil {
			return fmt.Errorf("gzip: %w", table.Truncation(err))
		}
		in.Replace(&StrictReader{Stream: z})
	case in.StartsWith("\x28\xb5\x2f\xfd") || in.StartsWith("\x50\x2a\x4d\x18"):
		z, err := zstd.NewReader(in.Buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(table.MaxZstdWindow), zstd.WithDecoderMaxMemory(table.MaxZstdWindow))
		if err != nil {
			return err
		}
		in.OnClose(func() error { z.Close(); return nil })
		in.Replace(&StrictReader{Stream: z})
	}
	return nil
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
