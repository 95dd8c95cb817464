package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// An array reads the numbers of a .npy file in row-major order, whatever their order in the file.
type array struct {
	*npyHeader
	stream  *bufio.Reader
	data    *io.SectionReader // in place of stream, for Fortran order
	width   int               // numbers for each index of the first axis
	next    int64             // index along the first axis
	raw     []byte
	scratch []float64
}

// openArray reads the header. accept checks the shape before any of the data is touched.
func openArray(in *input, accept func(*npyHeader) error) (*array, error) {
	h, err := readNPYHeader(in.buffered)
	if err != nil {
		return nil, err
	}
	if err := accept(h); err != nil {
		return nil, err
	}
	if h.total == 0 {
		return nil, ErrNoRows
	}
	a := &array{npyHeader: h, stream: in.buffered, width: int(h.total / h.shape[0])}
	if in.file != nil {
		a.data = io.NewSectionReader(in.file, h.length, in.file.Size()-h.length)
	} else if h.fortran {
		if a.data, err = in.spool(in.buffered); err != nil {
			return nil, err
		}
	}
	if a.data != nil {
		in.progress = func() float64 { return float64(a.next) / float64(h.shape[0]) }
		return a, h.checkSize(h.length + a.data.Size())
	}
	return a, nil
}

// remaining returns how many rows are left, or the error that ends the array.
func (a *array) remaining() (int64, error) {
	if left := a.shape[0] - a.next; left > 0 {
		return left, nil
	}
	if a.data != nil {
		return 0, io.EOF
	}
	// Reading on also makes a decompressor verify its checksum.
	if _, err := a.stream.Peek(1); err != nil {
		return 0, err
	}
	return 0, errTrailing
}

// readRaw fills raw with the next rows as the file has them.
func (a *array) readRaw(raw []byte, rows int) error {
	if n, err := io.ReadFull(a.stream, raw); err != nil {
		return fmt.Errorf("row %d of %d: %w", a.next+int64(n/(a.width*a.size))+1, a.shape[0], truncation(err))
	}
	a.next += int64(rows)
	return nil
}

// readRows fills dst, which holds whole rows.
func (a *array) readRows(dst []float64) error {
	rows := len(dst) / a.width
	switch {
	case a.fortran:
		return a.readFortran(dst, rows)
	case a.isNative(8):
		return a.readRaw(bytesOf(dst), rows)
	}
	if err := a.readRaw(reuse.Resize(&a.raw, len(dst)*a.size), rows); err != nil {
		return err
	}
	a.decode(dst, a.raw)
	return nil
}

// readFortran gathers rows from a file in which the first axis varies fastest.
func (a *array) readFortran(dst []float64, rows int) error {
	raw, run := reuse.Resize(&a.raw, rows*a.size), reuse.Resize(&a.scratch, rows)
	last := int(a.shape[len(a.shape)-1])
	for stored := range a.width {
		if _, err := a.data.ReadAt(raw, (int64(stored)*a.shape[0]+a.next)*int64(a.size)); err != nil {
			return truncation(err)
		}
		a.decode(run, raw)
		j := stored
		if len(a.shape) == 3 {
			middle := int(a.shape[1])
			j = stored%middle*last + stored/middle
		}
		for i, v := range run {
			dst[i*a.width+j] = v
		}
	}
	a.next += int64(rows)
	return nil
}

// npySource reads an array of one or two dimensions as a table.
type npySource struct {
	table
	array *array
	rows  []float64
	live  bool
}

func openNPY(in *input, opts *Options) (source, error) {
	a, err := openArray(in, func(h *npyHeader) error {
		if len(h.shape) != 1 && len(h.shape) != 2 {
			return fmt.Errorf("the array has shape %s, and a table needs (rows, columns); reshape it first", h.shapeText())
		}
		if len(h.shape) == 2 && h.shape[1] > maxColumns {
			return fmt.Errorf("%w; the shape is %s, so the array may need transposing", errTooWide, h.shapeText())
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &npySource{table: table{columns: make([]column, a.width), unit: "row", isFloat32: a.isNative(4) && !a.fortran}, array: a, live: opts.Live}, nil
}

var errTooWide = errors.New("more than the limit of 200,000 columns")

func (s *npySource) read(b *block) error {
	a := s.array
	left, err := a.remaining()
	if err != nil {
		return err
	}
	first := a.next
	rows := int(min(left, int64(b.capacity), int64(max(1, 4*batchValues/a.width))))
	if a.data == nil && s.live {
		rows = max(1, min(rows, a.stream.Buffered()/(a.width*a.size)))
	}
	switch {
	case b.values32 != nil:
		err = a.readRaw(bytesOf(b.values32[:rows*a.width]), rows)
	case b.direct:
		err = a.readRows(b.values[:rows*a.width])
	default:
		err = a.readRows(reuse.Resize(&s.rows, rows*a.width))
		for i := range rows {
			for j, t := range b.targets {
				b.setNumber(i, t, s.rows[i*a.width+j])
			}
		}
	}
	if err != nil {
		return err
	}
	for i := range rows {
		b.endRow(first + int64(i) + 1)
	}
	return nil
}
