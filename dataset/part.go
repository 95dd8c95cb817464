package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/delta"
	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Part is one file of an input, for programs that share the files out among readers. It is plain data that can be sent
// to a worker; its fields other than Path may change between releases.
type Part struct {
	Path       string
	Size       int64             // of a regular file that a folder or glob has led to; else 0
	Partitions []input.Partition // the columns that its folders give to all of its rows
	Delta      *delta.File       // what the log of its Delta table says of it, or nil
}

// Files returns the files that Open would read for a path, in order: the path itself if it is a
// file or "-", the matches of a glob, or all below a folder. Hidden files and markers such as
// _SUCCESS are passed over, as are files in a folder whose extension is not one of data. Of a Delta
// table, they are the files of its current version.
func Files(path string) (files []string, err error) {
	parts, err := Parts(context.Background(), path)
	for _, part := range parts {
		files = append(files, part.Path)
	}
	return files, err
}

// Parts is [Files] with what each file needs to be read by itself.
func Parts(ctx context.Context, path string) (parts []Part, err error) {
	listed, _, err := input.List(ctx, path)
	for _, part := range listed {
		parts = append(parts, Part(part))
	}
	return parts, err
}

// Open opens the part by itself, with the columns that it has within its input.
func (p Part) Open(opts Options) (*Reader, error) {
	return openParts([]input.Part{input.Part(p)}, opts)
}

func openParts(parts []input.Part, opts Options) (*Reader, error) {
	return newReader(show.Path(parts[0].Path), opts, func(r *Reader) error {
		r.pending, r.parts = parts, len(parts)
		return r.openNextPart()
	})
}

// An openedPart is a file whose format and columns have been found, or the reason why they were not.
type openedPart struct {
	input  *input.Input
	source table.Source
	err    error
}

// openNextPart moves on to the next part that has rows, or returns io.EOF.
func (r *Reader) openNextPart() error {
	if frames, ok := r.source.(*frameSource); ok {
		rest, err := frames.rest()
		if err != nil {
			return nameError(r.part.Name, err)
		}
		defer func() { r.part.Name = r.name }()
		return r.adopt(rest, fmt.Sprintf("batch %d of %s", rest.frames, r.name))
	}
	for len(r.pending) > 0 {
		if err := r.input.Close(); err != nil {
			return err
		}
		if len(r.opened) == 0 {
			r.openSome()
		}
		next := r.opened[0]
		r.current, r.pending, r.opened = r.pending[0], r.pending[1:], slices.Delete(r.opened, 0, 1)
		if err := r.begin(next); !errors.Is(err, ErrNoRows) {
			return err
		}
	}
	return io.EOF
}

// openSome opens the next part. Small files take longer to open than to read, so a run of those is opened side by side.
func (r *Reader) openSome() {
	const smallBytes, mostParts, partsPerWorker = 256 << 10, 64, 8
	count, workers := 0, r.opts.forSource().Workers()
	for r.first != nil && workers > 1 && count < min(len(r.pending), mostParts, partsPerWorker*workers) && r.pending[count].Size > 0 && r.pending[count].Size <= smallBytes {
		count++
	}
	r.opened = make([]openedPart, max(count, 1))
	parallel.For(workers, len(r.opened), func(_, i int) {
		if in, err := r.pending[i].Open(r.ctx); err != nil {
			r.opened[i].err = err
		} else {
			r.opened[i] = r.openInput(in, count == 0)
		}
	})
}

// openInput finds the format and columns of an input. Only one that may be a pipe gives up the reader's lock while it waits.
func (r *Reader) openInput(in *input.Input, mayBePipe bool) openedPart {
	if mayBePipe {
		in.Interruptible(r.ctx, &r.mutex)
	}
	opts := r.opts.forSource()
	opts.Like = r.likeFirst
	source, err := openSource(in, opts)
	if err != nil {
		err = fmt.Errorf("%s: %w", in.Name, err)
	}
	return openedPart{in, source, err}
}

func (r *Reader) begin(part openedPart) error {
	r.input, r.partStart = part.input, r.rows
	if part.err != nil {
		return part.err
	}
	return r.adopt(part.source, part.input.Name)
}

// lookAhead gives the columns that are empty in the first part the kinds that they have in the next parts, or in the last,
// where a table has the columns that were added to it. A part that cannot be opened is a fault only in its turn.
func (r *Reader) lookAhead() error {
	const nextParts, lastParts = 32, 4
	s := r.first
	var empty []int
	for _, f := range r.fields {
		if f.Kind == schema.Blank && s.Named {
			empty = append(empty, f.column)
		}
	}
	if len(empty) == 0 || len(r.pending) == 0 {
		return nil
	}
	own := len(s.Columns)
	for i, part := range r.pending {
		if len(empty) == 0 || part.Path == "-" {
			break
		}
		if i >= nextParts && i < len(r.pending)-lastParts {
			continue
		}
		if later, err := openParts([]input.Part{part}, r.opts); err == nil {
			later.Close()
			empty = slices.DeleteFunc(empty, func(j int) bool { return s.fillIn(j, later.first) })
		}
	}
	fields, err := s.choose(&r.opts)
	// The first part has nothing to give for the lists that it has learnt of.
	maps.DeleteFunc(s.lists, func(_ int, parts []int) bool { return parts[0] >= own })
	for i := range fields.fields {
		if fields.fields[i].column >= own {
			fields.fields[i].column = -1
		}
	}
	r.setFields(fields)
	return err
}

// fillIn describes an empty column as a later part does, and reports whether that knows better.
func (s *selection) fillIn(j int, later *selection) bool {
	c, found := &s.Columns[j], schema.Select(s.Columns[j].Name, later.names())
	if len(found) == 1 && later.lists[found[0]] != nil {
		found = later.lists[found[0]]
	}
	switch {
	case len(found) == 0 || !schema.Selects(c.Name, later.Columns[found[0]].Name):
		return false
	case schema.Same(later.Columns[found[0]].Name, c.Name):
		like := later.Columns[found[0]]
		like.Name = c.Name
		*c = like
		return c.Kind != schema.Blank
	}
	for _, k := range found {
		s.lists[j], s.Columns = append(s.lists[j], len(s.Columns)), append(s.Columns, later.Columns[k])
	}
	return true
}
