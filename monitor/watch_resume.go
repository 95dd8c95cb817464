package monitor

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
)

// headRows is the number of first rows by which an input is recognised.
const headRows = 32

// rowSummer extends a CRC-32C by the little-endian bytes of a row, which ends in the hashes of so many texts.
type rowSummer struct {
	texts int
	bytes []byte
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (s *rowSummer) update(sum uint32, values []float64) uint32 {
	s.bytes = s.bytes[:0]
	for j, x := range values {
		if j >= len(values)-s.texts {
			x = bucketOf(x)
		}
		if math.IsNaN(x) {
			x = math.Inf(1) // NaN has many encodings
		}
		s.bytes = binary.LittleEndian.AppendUint64(s.bytes, math.Float64bits(x))
	}
	return crc32.Update(sum, castagnoli, s.bytes)
}

// A rowMark describes the rows that have been read since some starting point.
type rowMark struct {
	Rows int64    `json:"rows"`
	Sum  uint32   `json:"sum"`  // of all of them
	Head []uint32 `json:"head"` // the sum after each of the first
}

func (m *rowMark) Add(row []float64, summer *rowSummer) {
	m.Rows++
	m.Sum = summer.update(m.Sum, row)
	if len(m.Head) < headRows {
		m.Head = append(m.Head, m.Sum)
	}
}

// resumedRows is the rowStream of a file or pipe. Such an input has no offsets, and after a restart it may start
// over or go on, so it is recognised by its first rows.
type resumedRows struct {
	*Watcher
	rows   *readerRows
	summer rowSummer
	marks  []rowMark // from the start of the whole stream and, if that differs, from the start of its latest input

	settled  bool
	own      rowMark     // the rows read while unsettled
	held     [][]float64 // those of them that may yet prove to be new
	replayed int         // the mark that the input repeats, or -1 until that is known
}

type rowPosition struct {
	Marks []rowMark `json:"marks"`
}

func (w *Watcher) resumeRows(rows *readerRows) (rowStream, error) {
	r := &resumedRows{Watcher: w, rows: rows, replayed: -1, settled: w.opts.State == ""}
	if w.state.Position != "" {
		var position rowPosition
		if err := json.Unmarshal([]byte(w.state.Position), &position); err != nil || len(position.Marks) == 0 {
			return nil, fmt.Errorf("%s was not made from a file or pipe, so it cannot go on with %s", w.opts.State, rows.name)
		}
		r.marks = position.Marks
	}
	return r, nil
}

func (r *resumedRows) Layout() dataset.Layout { return r.rows.layout }

func (r *resumedRows) Position() string {
	if len(r.marks) == 0 {
		return ""
	}
	text, _ := json.Marshal(rowPosition{r.marks}) // integers always encode
	return string(text)
}

func (r *resumedRows) Next(ctx context.Context) (row []float64, err error) {
	r.summer.texts = len(r.state.Watched.Texts) // not known before a warm-up has begun
	for !r.settled {
		if err := r.settle(ctx); err != nil {
			return nil, err
		}
	}
	if len(r.held) > 0 {
		row, r.held = r.held[0], r.held[1:]
	} else if row, err = r.rows.next(ctx); err != nil {
		return nil, err
	}
	for i := range r.marks {
		r.marks[i].Add(row, &r.summer)
	}
	return row, nil
}

// settle reads one row on the way to the first that is new.
func (r *resumedRows) settle(ctx context.Context) error {
	row, err := r.rows.next(ctx)
	if errors.Is(err, io.EOF) && r.own.Rows > 0 {
		return r.mismatch(fmt.Sprintf("starts with rows that were read before, but ends after %s, short of where %s stopped",
			show.Count(r.own.Rows), r.opts.State))
	} else if err != nil {
		return err
	}
	r.own.Add(row, &r.summer)
	if r.replayed < 0 {
		r.held = append(r.held, slices.Clone(row))
		if err := r.recognise(); err != nil || r.replayed < 0 {
			return err
		}
	}
	if mark := r.marks[r.replayed]; r.own.Rows >= mark.Rows {
		if r.own.Sum != mark.Sum {
			return r.mismatch(fmt.Sprintf("starts with rows that were read before, but differs from them within its first %s", show.Count(mark.Rows)))
		}
		r.marks, r.settled = r.marks[:r.replayed+1], true
	}
	return nil
}

// recognise decides, if the held rows are enough, whether the input repeats a mark or has only new rows.
func (r *resumedRows) recognise() error {
	i := slices.IndexFunc(r.marks, func(m rowMark) bool {
		return len(m.Head) >= len(r.held) && m.Head[len(r.held)-1] == r.own.Sum
	})
	switch {
	case i < 0 && r.opts.Resume == Replay && len(r.marks) > 0:
		return r.mismatch("does not start with the rows that " + r.opts.State + " has seen")
	case i < 0 || r.opts.Resume == Continue:
		if len(r.marks) > 0 {
			r.run.Note("going on from %s: the first row of %s is row %s", r.opts.State, r.rows.name, show.Count(r.detector.Status().Row+1))
		}
		r.marks, r.settled = append(r.marks[:min(1, len(r.marks))], rowMark{}), true
	case len(r.held) == len(r.marks[i].Head):
		varied := slices.ContainsFunc(r.held, func(row []float64) bool {
			return r.summer.update(0, row) != r.own.Head[0]
		})
		if !varied && len(r.held) > 1 && r.rows.live && cmp.Or(r.opts.Resume, Auto) == Auto {
			return fmt.Errorf("%s starts with equal rows, which do not show whether it starts over; give `Resume` replay or `Resume` continue", r.rows.name)
		}
		r.run.Note("going on from %s: passing over the %s of %s that it has seen", r.opts.State, show.Plural(r.marks[i].Rows, "row"), r.rows.name)
		r.replayed, r.held = i, nil
	}
	return nil
}

func (r *resumedRows) mismatch(problem string) error {
	return fmt.Errorf("%s %s; `Resume` continue takes all its rows as new, and removing %s starts afresh", r.rows.name, problem, r.opts.State)
}
