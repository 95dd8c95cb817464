package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

var errTruncated = errors.New("the file is cut short")

// truncation turns the end of the input into errTruncated, for places where more must follow.
func truncation(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errTruncated
	}
	return err
}

// An input is the bytes of one file or stream, decompressed.
type input struct {
	name     string
	stream   io.Reader
	buffered *bufio.Reader
	file     *io.SectionReader // the same bytes, if they can be read in any order
	cleanups []func() error
	progress func() float64 // the share that has been read; nil if unknown
}

func openInput(path string) (*input, error) {
	in := &input{name: displayName(path), stream: os.Stdin}
	if path == "-" {
		return in, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, pathError(err)
	}
	in.stream = f
	in.onClose(f.Close)
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		in.file = io.NewSectionReader(f, 0, info.Size())
		in.progress = func() float64 {
			at, _ := f.Seek(0, io.SeekCurrent)
			return min(1, float64(at)/float64(info.Size()))
		}
	}
	return in, nil
}

func (in *input) onClose(cleanup func() error) { in.cleanups = append(in.cleanups, cleanup) }

func (in *input) Close() error {
	var err error
	for _, cleanup := range slices.Backward(in.cleanups) {
		err = errors.Join(err, cleanup())
	}
	in.cleanups = nil
	return err
}

// replace makes stream the input's bytes.
func (in *input) replace(stream io.Reader) {
	in.buffered, in.file = bufio.NewReaderSize(stream, 64<<10), nil
}

// startsWith waits for a further byte only while all before it match, so it cannot stall a live
// stream of short lines.
func (in *input) startsWith(magic string) bool {
	for n := 1; n <= len(magic); n++ {
		if head, _ := in.buffered.Peek(n); string(head) != magic[:n] {
			return false
		}
	}
	return true
}

// decompress readies the input for reading, and sees through gzip and zstd.
func (in *input) decompress() error {
	in.buffered = bufio.NewReaderSize(in.stream, 64<<10)
	if _, err := in.buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch {
	case in.startsWith("\x1f\x8b"):
		z, err := gzip.NewReader(in.buffered)
		if err != nil {
			return fmt.Errorf("gzip: %w", truncation(err))
		}
		in.replace(&strictReader{stream: z})
	case in.startsWith("\x28\xb5\x2f\xfd") || in.startsWith("\x50\x2a\x4d\x18"):
		z, err := zstd.NewReader(in.buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow), zstd.WithDecoderMaxMemory(maxZstdWindow))
		if err != nil {
			return err
		}
		in.onClose(func() error { z.Close(); return nil })
		in.replace(&strictReader{stream: z})
	}
	return nil
}

// A strictReader keeps a decompressor's early end from passing for the end of the data.
type strictReader struct {
	stream io.Reader
	err    error
}

func (s *strictReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.stream.Read(p)
	}
	switch {
	case s.err == nil || errors.Is(s.err, io.EOF):
		return n, s.err
	case errors.Is(s.err, io.ErrUnexpectedEOF):
		return n, errTruncated
	}
	return n, fmt.Errorf("cannot decompress: %w", s.err)
}

// randomAccess returns the whole input, of which nothing may have been consumed. A stream is first
// copied to a temporary file.
func (in *input) randomAccess() (*io.SectionReader, error) {
	if in.file != nil {
		return in.file, nil
	}
	return in.spool(in.buffered)
}

func (in *input) spool(stream io.Reader) (*io.SectionReader, error) {
	f, discard, err := atomicfile.Scratch()
	if err != nil {
		return nil, err
	}
	in.onClose(discard)
	size, err := io.Copy(f, stream)
	return io.NewSectionReader(f, 0, size), err
}

// foreignFormats are recognised only to say what to do with them.
var foreignFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an old .xls workbook or one with a password; save it as .xlsx without one"},
	{"\x89HDF", "an HDF5 file; save the table as Parquet or .npy"},
	{"ARROW1\x00", "an Arrow or Feather file; save it as Parquet"},
	{"\x80\x04\x95", "a Python pickle; save the table as Parquet or .npy"},
	{"\x80\x05\x95", "a Python pickle; save the table as Parquet or .npy"},
	{"SQLite format 3\x00", "an SQLite database; export the table as CSV"},
	{"BZh91AY", "compressed with bzip2; decompress it, or pipe it through bzcat"},
	{"\xfd7zXZ", "compressed with xz; decompress it, or pipe it through xzcat"},
	{"\x89SWS", "a sketch, which cannot be read compressed or among data files"},
	{"%PDF-", "a PDF document, not a table"},
}

// openSource tells the format from the first bytes, and failing that from the extension.
func openSource(in *input, opts *Options) (source, error) {
	if err := in.decompress(); err != nil {
		return nil, err
	}
	if _, err := in.buffered.Peek(1); errors.Is(err, io.EOF) && slices.Contains([]string{"", "csv", "jsonl", "xyz"}, formatByExtension[extension(in.name)]) {
		return nil, ErrNoRows
	} else if err != nil {
		return nil, truncation(err) // a binary file or a mesh cannot be empty
	}
	format := opts.Format
	switch {
	case format != "":
	case in.startsWith(npyMagic):
		format = "npy"
	case in.startsWith("PAR1\x15") || in.startsWith("PAR1") && formatByExtension[extension(in.name)] != "csv":
		format = "parquet"
	case in.startsWith("PK\x03\x04"):
		return openZip(in, opts)
	case in.startsWith("ply\n") || in.startsWith("ply\r"):
		format = "ply"
	default:
		for _, foreign := range foreignFormats {
			if in.startsWith(foreign.magic) {
				return nil, errors.New("this is " + foreign.advice)
			}
		}
		// Text is judged by its content: .txt, .dat and .json say too little.
		if format = formatByExtension[extension(in.name)]; format == "csv" || format == "jsonl" {
			format = ""
		}
	}
	switch format {
	case "npy":
		return openNPY(in, opts)
	case "parquet":
		return openParquet(in, opts)
	case "npz", "xlsx":
		return openZip(in, opts)
	case "ply":
		return openPLY(in, opts)
	}
	return openText(in, format, opts)
}
