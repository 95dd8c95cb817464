package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// Begin is [BeginSliced] for work that has a meaning only for linear slices.
func Begin(ctx context.Context, opts source.Options) (*Run, error) {
	if cmp.Or(opts.Slicing, streamsw.Linear) != streamsw.Linear || opts.Degree != 0 || len(opts.LatLon) > 0 {
		return nil, option.Errorf("Slicing", "`Slicing`, `Degree` and `LatLon` are for distances, sketches and indexes; "+
			"tests of change, flows and quantiles work on the columns and on straight lines through them")
	}
	return BeginSliced(ctx, opts)
}

// settleSlicing refuses what does not go with the slicing, and has LatLon choose the columns.
func settleSlicing(opts *source.Options) error {
	places, read := len(opts.LatLon) > 0, &opts.Read
	switch {
	case opts.Directions != nil && (places || cmp.Or(opts.Slicing, streamsw.Linear) != streamsw.Linear):
		return option.Errorf("Directions", "`Directions` are straight lines, and go with `Slicing` linear only")
	case opts.Scale == source.Standard && (places || opts.Slicing == streamsw.Spherical):
		return option.Errorf("Scale", "`Scale` standard would bend the sphere, so it does not go with `Slicing` spherical")
	case !places:
	case len(opts.LatLon) != 2 || schema.Same(opts.LatLon[0], opts.LatLon[1]):
		return option.Errorf("LatLon", "`LatLon` takes two columns, the latitude and then the longitude; got %s", show.Quoted(opts.LatLon))
	case len(read.Columns)+len(read.Exclude)+len(read.Categorical) > 0:
		return option.Errorf("LatLon", "`LatLon` chooses the columns, so leave out `Columns`, `Exclude` and `Categorical`")
	default:
		read.Columns = opts.LatLon
	}
	return nil
}

func (r *Run) drawDirections(dim int) (*streamsw.Directions, error) {
	empty, err := streamsw.New(dim, streamsw.Options{
		Projections: r.Projections, Scheme: r.Scheme, Seed: r.Read.Seed, Slicing: r.Slicing, Degree: r.Degree, LatLon: len(r.LatLon) > 0,
	})
	if err != nil {
		return nil, err
	}
	r.noteSlicing(empty)
	return empty.Options().Directions, nil
}

// noteSlicing records what rows will be sketched like.
func (r *Run) noteSlicing(sketch *streamsw.Sketch) {
	options := sketch.Options()
	r.normalises = options.Slicing == streamsw.Spherical && !options.LatLon
}

// checkLatLon refuses a LatLon that contradicts a stored sketch.
func (r *Run) checkLatLon(in *Input) error {
	switch stored := in.Stored.Options(); {
	case len(r.LatLon) == 0:
	case !stored.LatLon:
		return option.Errorf("LatLon", "`LatLon` contradicts %s, which was made without it; sketch the data again with it", in.Name)
	case stored.Columns != nil && !slices.ContainsFunc(r.LatLon, schema.IsPositions) && !slices.EqualFunc(r.LatLon, stored.Columns, schema.Same):
		return option.Errorf("LatLon", "`LatLon` contradicts %s, whose latitude and longitude are %s", in.Name, show.Quoted(stored.Columns))
	}
	return nil
}

// CheckLengths remarks on rows that a spherical slicing will skip, or scale by much. Positions may be nil.
func (r *Run) CheckLengths(name string, batch *dataset.Batch) error {
	switch {
	case !r.normalises || batch.Rows == 0:
		return nil
	case len(batch.Values32) > 0:
		return checkLengths(r, name, batch.Values32, batch)
	}
	return checkLengths(r, name, batch.Values, batch)
}

func checkLengths[T kernel.Float](r *Run, name string, values []T, batch *dataset.Batch) error {
	const least, most = 0.9 * 0.9, 1.1 * 1.1
	dim, zero, far := len(values)/batch.Rows, -1, false
	for i := batch.Rows - 1; i >= 0; i-- {
		if row := values[i*dim:][:dim]; slice.IsZero(row) {
			zero = i
		} else if !far {
			square := 0.0
			for _, v := range row {
				square += float64(v) * float64(v)
			}
			far = square < least || square > most
		}
	}
	switch {
	case zero < 0:
	case r.Read.Missing != dataset.MissingError:
		r.Warn("%s: skipped the rows that are all zero, as they have no direction; `Missing` error shows where", name)
	case batch.Positions == nil:
		return fmt.Errorf("%s: row %d is all zero, and has no direction", name, zero+1)
	default:
		return fmt.Errorf("%s: data row %d is all zero, and has no direction", name, batch.Positions[zero])
	}
	if far && dim == 2 {
		r.Doubt("rows far from length 1 were scaled to it, so only their directions count; `LatLon` reads degrees")
	} else if far {
		r.Doubt("rows far from length 1 were scaled to it, so only their directions count")
	}
	return nil
}
