// Package input finds files, and gives their bytes and lines decompressed and decoded.
package input

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// An Input is the bytes of one file or stream, decompressed.
type Input struct {
	Name     string
	Stream   io.Reader
	Buffered *bufio.Reader
	File     *io.SectionReader // the same bytes, if they can be read in any order
	cleanups []func() error
	member   string         // the file of an archive that is being read
	Progress func() float64 // the share that has been read; nil if unknown

	// ApplyLog, if not nil, gives a Parquet file the columns and rows that it has within its Delta table.
	ApplyLog func(*pq.File) error
}

// Open opens a file, an object, or standard input for "-".
func Open(ctx context.Context, path string) (*Input, error) {
	in := &Input{Name: show.Path(path), Stream: os.Stdin}
	if path == "-" {
		return in, nil
	}
	file, entry, err := storage.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	in.Stream = file
	in.OnClose(file.Close)
	if entry.Regular && entry.Size > 0 {
		counted := &countingReader{Reader: file}
		in.Stream, in.File = counted, io.NewSectionReader(file, 0, entry.Size)
		in.Progress = func() float64 { return min(1, float64(counted.bytes.Load())/float64(entry.Size)) }
	}
	return in, nil
}

type countingReader struct {
	io.Reader
	bytes atomic.Int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}

// OnClose adds a step to Close.
func (in *Input) OnClose(cleanup func() error) { in.cleanups = append(in.cleanups, cleanup) }

// Close releases all that the input holds.
func (in *Input) Close() error {
	if in == nil {
		return nil
	}
	var err error
	for _, cleanup := range slices.Backward(in.cleanups) {
		err = errors.Join(err, cleanup())
	}
	in.cleanups = nil
	return err
}

// Replace makes stream the input's bytes.
func (in *Input) Replace(stream io.Reader) {
	in.Buffered, in.File = bufio.NewReaderSize(stream, 64<<10), nil
}

// Extension is that of the input's name, or of the file in it if it is an archive.
func (in *Input) Extension() string { return Extension(cmp.Or(in.member, in.Name)) }

// StartsWith takes "?" for any byte. It waits for a further byte only while all before it match and
// none ends a line, so it cannot stall a live stream.
func (in *Input) StartsWith(magic string) bool {
	mayWait := true
	for i := range len(magic) {
		if !mayWait && i == in.Buffered.Buffered() {
			return false
		}
		head, _ := in.Buffered.Peek(i + 1)
		if len(head) <= i || magic[i] != head[i] && magic[i] != '?' {
			return false
		}
		mayWait = mayWait && (magic[i] != '?' || head[i] != '\n' && head[i] != '\r')
	}
	return true
}

// RandomAccess returns the whole input, of which nothing may have been consumed. A stream is first
// copied to a temporary file.
func (in *Input) RandomAccess() (*io.SectionReader, error) {
	if in.File != nil {
		return in.File, nil
	}
	return in.Spool(in.Buffered)
}

// Spool copies a stream to a temporary file, for a format that must seek.
func (in *Input) Spool(stream io.Reader) (*io.SectionReader, error) {
	f, discard, err := atomicfile.Scratch()
	if err != nil {
		return nil, err
	}
	in.OnClose(discard)
	size, err := io.Copy(f, stream)
	return io.NewSectionReader(f, 0, size), err
}
