package dataset

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/npy"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// A Writer writes rows as CSV or as a .npy array of float64.
type Writer struct {
	out       io.Writer
	buffer    *bufio.Writer
	width     int
	delimiter byte // 0 for .npy
	rows      int64
	spool     io.ReadSeeker // holds the numbers of an array until its shape is known
	discard   func() error
	open      bool
}

// NewWriter writes rows of the layout's width to w. The format is "csv", "tsv" or "npy".
//
// Text has a header if the layout has names, and its numbers read back exactly. A name that a
// spreadsheet would run as a formula gets a leading apostrophe, which Open removes again. Control
// characters in a name are spelled out, as in \x1b. An array reaches w when the writer is closed,
// since its header states the number of rows.
func NewWriter(w io.Writer, format string, layout Layout) (*Writer, error) {
	if layout.Width < 1 || layout.Columns != nil && len(layout.Columns) != layout.Width {
		return nil, fmt.Errorf("dataset: a layout of width %d with %d names", layout.Width, len(layout.Columns))
	}
	out := &Writer{out: w, buffer: bufio.NewWriterSize(w, 64<<10), width: layout.Width, open: true}
	switch format {
	case "csv":
		out.delimiter = ','
	case "tsv":
		out.delimiter = '\t'
	case "npy":
		f, discard, err := atomicfile.Scratch()
		if err != nil {
			return nil, err
		}
		out.spool, out.discard = f, discard
		out.buffer.Reset(f)
		return out, nil
	default:
		return nil, fmt.Errorf("cannot write the format %q, only csv, tsv and npy", format)
	}
	var header []byte
	for j, name := range layout.Columns {
		header = append(append(header, headerCell(name)...), out.separator(j))
	}
	_, err := out.buffer.Write(header)
	return out, err
}

// WriteFile creates a file from the rows that write gives to the writer. The extension chooses the
// format (.npy, .tsv, else CSV), and a further .gz or .zst compresses it. The file is replaced
// only if all succeeds.
func WriteFile(path string, layout Layout, write func(*Writer) error) error {
	format := input.Extension(path)
	if known := input.FormatByExtension[format]; known == "" || known == "csv" && format != "tsv" {
		format = "csv"
	}
	return storage.Write(context.Background(), path, func(file io.Writer) error {
		compressor, err := compressorFor(path, file)
		if err != nil {
			return err
		}
		w, err := NewWriter(compressor, format, layout)
		if err != nil {
			return errors.Join(err, compressor.Close())
		}
		if err := write(w); err != nil {
			w.out = io.Discard
			w.Close()
			compressor.Close()
			return err
		}
		return errors.Join(w.Close(), compressor.Close())
	})
}

type plainOutput struct{ io.Writer }

func (plainOutput) Close() error { return nil }

func compressorFor(path string, file io.Writer) (io.WriteCloser, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz", ".gzip":
		return gzip.NewWriter(file), nil
	case ".zst", ".zstd":
		return zstd.NewWriter(file, zstd.WithEncoderConcurrency(1))
	}
	return plainOutput{file}, nil
}

func headerCell(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		name = show.Safe(name) // the text may reach a terminal through any pipe or file
	}
	if trimmed := strings.TrimLeft(name, " "); trimmed != "" && strings.IndexByte(table.FormulaStarts, trimmed[0]) >= 0 {
		name = "'" + trimmed
	}
	if strings.ContainsAny(name, ",;\t|\"\r\n #") {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

func (w *Writer) separator(column int) byte {
	if column == w.width-1 {
		return '\n'
	}
	return w.delimiter
}

// Write writes any number of whole rows, given row-major. Text spells a missing value NaN.
func (w *Writer) Write(rows []float64) error {
	if !w.open {
		return errors.New("dataset: the writer is closed")
	}
	if len(rows)%w.width != 0 {
		return fmt.Errorf("dataset: %d values do not make rows of %d", len(rows), w.width)
	}
	w.rows += int64(len(rows) / w.width)
	if w.delimiter == 0 {
		return binary.Write(w.buffer, binary.LittleEndian, rows)
	}
	for i, v := range rows {
		if w.buffer.Available() < 32 {
			if err := w.buffer.Flush(); err != nil {
				return err
			}
		}
		cell := append(appendNumber(w.buffer.AvailableBuffer(), v), w.separator(i%w.width))
		if _, err := w.buffer.Write(cell); err != nil {
			return err
		}
	}
	return nil
}

func appendNumber(dst []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case !table.IsFinite(v):
		return append(dst, "NaN"...) // a spreadsheet would take -Inf for a formula
	case size >= 1 && size < 1e15:
		return strconv.AppendFloat(dst, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'g', -1, 64)
}

// Flush passes the text written so far on to the underlying writer.
func (w *Writer) Flush() error {
	if !w.open {
		return nil
	}
	return w.buffer.Flush()
}

// Close completes the output. It does not close the underlying writer.
func (w *Writer) Close() error {
	if !w.open {
		return nil
	}
	w.open = false
	err := w.buffer.Flush()
	if w.spool == nil {
		return err
	}
	if err == nil {
		err = w.copyArray()
	}
	return errors.Join(err, w.discard())
}

func (w *Writer) copyArray() error {
	const headerLength = 128 // the format asks for a multiple of 64
	dictionary := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", w.rows, w.width)
	header := binary.LittleEndian.AppendUint16([]byte(npy.Magic+"\x01\x00"), headerLength-10)
	if _, err := w.out.Write(fmt.Appendf(header, "%-*s\n", headerLength-11, dictionary)); err != nil {
		return err
	}
	if _, err := w.spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err := io.Copy(w.out, w.spool)
	return err
}
