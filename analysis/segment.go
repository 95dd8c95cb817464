package analysis

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/segment"
	"github.com/streamsw/streamsw/source"
)

// SegmentOptions are the options of [Segment]. Of the source options it uses Read, Seed, Threads and the callbacks.
// Read.TimeColumn gives each segment its times.
type SegmentOptions struct {
	source.Options
	// Changes is the number of cuts to make. Nil lets the evidence decide.
	Changes *int
}

// Segment cuts a recorded series, which it holds in memory, where it changes. Rows count in the order given, and a
// row with blanks counts in the columns that it has filled.
func Segment(ctx context.Context, rows source.Source, opts SegmentOptions) (*SegmentResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if r.Read.Weights != "" {
		return nil, option.Errorf("Weights", "a series cannot have `Weights`")
	}
	s, err := readSeries(r, rows)
	if err != nil {
		return nil, err
	}
	found, err := segment.Find(ctx, s.values, len(s.names), segment.Options{Changes: opts.Changes, Seed: r.Read.Seed, Threads: r.Threads})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.name, err)
	}
	result := s.result(found)
	s.warnOfTimes(r)
	if len(result.Wandering) > 0 {
		r.Doubt("no steady level, as in a random walk or a slow cycle: %s. Such a column has no segments by level, so only its jumps "+
			"and its row-to-row differences count; take the cycle out, `Exclude` it, or force cuts with `Changes`", show.Quoted(result.Wandering))
	}
	if weak := result.unsupported(); weak > 0 {
		r.Doubt("`Changes` asks for more cuts than the data shows: no column differs clearly across %s", show.Plural(weak, "cut"))
	}
	result.Warnings = r.Warnings()
	return result, nil
}

// A series is a whole input, blanks included.
type series struct {
	name   string
	names  []string
	values []float64
	times  []time.Time // nil without a time column
}

func readSeries(r *job.Run, from source.Source) (*series, error) {
	in, err := r.Open(from)
	if err != nil {
		return nil, err
	}
	if in.Stored != nil {
		return nil, fmt.Errorf("%s is a sketch, which has no order of rows to cut; give the data", in.Name)
	}
	if err := r.Align(in); err != nil {
		return nil, err
	}
	// Parts are joined once, since growing one slice would hold the rows several times over.
	var values [][]float64
	var times [][]time.Time
	err = in.EachTable(func(batch *dataset.Batch) error {
		values, times = append(values, slices.Clone(batch.Values)), append(times, slices.Clone(batch.Times))
		return nil
	})
	return &series{in.Name, in.Layout().Names(), slices.Concat(values...), slices.Concat(times...)}, err
}

// warnOfTimes says if the rows are not in the order of their times.
func (s *series) warnOfTimes(r *job.Run) {
	var last time.Time
	for i, t := range s.times {
		if t.IsZero() {
			continue
		}
		if t.Before(last) {
			r.Doubt("%s: time runs backwards at row %s; rows count in the order given, so sort them by `TimeColumn` first", s.name, show.Count(i+1))
			return
		}
		last = t
	}
}
