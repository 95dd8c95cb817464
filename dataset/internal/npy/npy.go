// Package npy reads NumPy's .npy and .npz files.
package npy

import (
	"bufio"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// An Array reads the numbers of a .npy file in row-major order, whatever their order in the file.
type Array struct {
	*Header
	stream  *bufio.Reader
	data    *io.SectionReader // in place of stream, for Fortran order
	Width   int               // numbers for each index of the first axis
	next    int64             // index along the first axis
	raw     []byte
	scratch []float64

	// In Fortran order, raw holds the rows from panelStart to panelEnd, column by column.
	panelStart, panelEnd int64
}

// OpenArray reads the header. accept checks the shape before any of the data is touched.
func OpenArray(in *input.Input, accept func(*Header) error) (*Array, error) {
	h, err := readNPYHeader(in.Buffered)
	if err != nil {
		return nil, err
	}
	if err := accept(h); err != nil {
		return nil, err
	}
	if h.Total == 0 {
		return nil, table.ErrNoRows
	}
	a := &Array{Header: h, stream: in.Buffered, Width: int(h.Total / h.Shape[0])}
	if in.File != nil {
		a.data = io.NewSectionReader(in.File, h.length, in.File.Size()-h.length)
	} else if h.fortran {
		if a.data, err = in.Spool(in.Buffered); err != nil {
			return nil, err
		}
	}
	if a.data != nil {
		in.Progress = func() float64 { return float64(a.next) / float64(h.Shape[0]) }
		return a, h.checkSize(h.length + a.data.Size())
	}
	return a, nil
}

// Remaining returns how many rows are left, or the error that ends the array.
func (a *Array) Remaining() (int64, error) {
	if left := a.Shape[0] - a.next; left > 0 {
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
func (a *Array) readRaw(raw []byte, rows int) error {
	if n, err := io.ReadFull(a.stream, raw); err != nil {
		return fmt.Errorf("row %d of %d: %w", a.next+int64(n/(a.Width*a.Size))+1, a.Shape[0], table.Truncation(err))
	}
	a.next += int64(rows)
	return nil
}

// ReadRows fills dst, which holds whole rows.
func (a *Array) ReadRows(dst []float64) error {
	rows := len(dst) / a.Width
	switch {
	case a.fortran:
		return readFortran(a, dst)
	case a.IsNative(8):
		return a.readRaw(number.BytesOf(dst), rows)
	}
	if err := a.readRaw(reuse.Resize(&a.raw, len(dst)*a.Size), rows); err != nil {
		return err
	}
	a.Decode(dst, a.raw)
	return nil
}

// readFortran gathers rows from a file in which the first axis varies fastest.
func readFortran[F float32 | float64](a *Array, dst []F) error {
	for len(dst) > 0 {
		if a.next == a.panelEnd {
			if err := a.readPanel(); err != nil {
				return err
			}
		}
		// So few rows stay in the cache while the columns are put into them.
		rows := min(len(dst)/a.Width, int(a.panelEnd-a.next), max(32, 4096/a.Width))
		run, width, last := reuse.Resize(&a.scratch, rows), a.Width, int(a.Shape[len(a.Shape)-1])
		for stored := range width {
			a.Decode(run, a.raw[(stored*int(a.panelEnd-a.panelStart)+int(a.next-a.panelStart))*a.Size:])
			at := stored
			if len(a.Shape) == 3 {
				middle := int(a.Shape[1])
				at = stored%middle*last + stored/middle
			}
			for _, v := range run {
				dst[at] = F(v)
				at += width
			}
		}
		a.next, dst = a.next+int64(rows), dst[rows*width:]
	}
	return nil
}

// readPanel reads enough of each column at once for the system call to be worth it, in at most about 16 MiB.
func (a *Array) readPanel() error {
	length := min(max(256<<10/a.Width, 4000), 16<<20/a.Width)
	rows := int(min(a.Shape[0]-a.next, int64(max(1, length/a.Size))))
	raw := reuse.Resize(&a.raw, rows*a.Width*a.Size)
	for stored := range a.Width {
		if _, err := a.data.ReadAt(raw[stored*rows*a.Size:][:rows*a.Size], (int64(stored)*a.Shape[0]+a.next)*int64(a.Size)); err != nil {
			return table.Truncation(err)
		}
	}
	a.panelStart, a.panelEnd = a.next, a.next+int64(rows)
	return nil
}

// npySource reads an array of one or two dimensions as a table.
type npySource struct {
	table.Table
	array *Array
	rows  []float64
	live  bool
}

// Open reads the header of an array.
func Open(in *input.Input, opts *table.Options) (table.Source, error) {
	a, err := OpenArray(in, func(h *Header) error {
		if len(h.Shape) != 1 && len(h.Shape) != 2 {
			return fmt.Errorf("the array has shape %s, and a table needs (rows, columns); reshape it first", h.ShapeText())
		}
		if len(h.Shape) == 2 && h.Shape[1] > table.MaxColumns {
			return fmt.Errorf("%w; the shape is %s, so the array may need transposing", table.ErrTooWide, h.ShapeText())
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &npySource{Table: table.Table{Columns: table.NumberColumns(a.Width, nil), Unit: "row", IsFloat32: a.IsNative(4)}, array: a, live: opts.Live}, nil
}

func (s *npySource) Read(b *table.Block) error {
	a := s.array
	left, err := a.Remaining()
	if err != nil {
		return err
	}
	first := a.next
	rows := int(min(left, int64(b.Capacity), int64(max(1, 4*table.BatchValues/a.Width))))
	if a.data == nil && s.live {
		rows = max(1, min(rows, a.stream.Buffered()/(a.Width*a.Size)))
	}
	switch {
	case b.Values32 != nil && a.fortran:
		err = readFortran(a, b.Values32[:rows*a.Width])
	case b.Values32 != nil:
		err = a.readRaw(number.BytesOf(b.Values32[:rows*a.Width]), rows)
	case b.Direct:
		err = a.ReadRows(b.Values[:rows*a.Width])
	default:
		err = a.ReadRows(reuse.Resize(&s.rows, rows*a.Width))
		for i := range rows {
			for j, t := range b.Targets {
				b.SetNumber(i, t, s.rows[i*a.Width+j])
			}
		}
	}
	if err != nil {
		return err
	}
	b.EndRows(rows, first)
	return nil
}
