package main

import (
	"errors"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/knn"
	"github.com/streamsw/streamsw/source"
)

// A liveIndex is a Python Index.
type liveIndex struct {
	index *knn.Index // nil until clouds settle the columns
}

func newIndex(r *request) (any, error) {
	return nil, keepEmpty[analysis.IndexOptions](r, new(liveIndex))
}

func (r *request) clouds(in []source.Source) analysis.Clouds {
	if len(in) == 1 && in[0].Paths != nil {
		return analysis.Clouds{Paths: in[0].Paths, Labels: r.Labels}
	}
	return analysis.Clouds{Sources: in, Labels: r.Labels}
}

func addClouds(r *request, in []source.Source, opts analysis.IndexOptions) (any, error) {
	return changing(r, func(x *liveIndex) (any, error) {
		opts.Into = x.index
		result, err := analysis.Index(r.ctx, r.clouds(in), opts)
		if err == nil {
			x.index = result.Index
		}
		return nil, err
	})
}

func search(r *request, in []source.Source, opts analysis.NearestOptions) (any, error) {
	return changing(r, func(x *liveIndex) (matches []reported, err error) {
		opts.Index = x.index
		if x.index == nil {
			return nil, errors.New("the index has no clouds")
		}
		_, err = analysis.Nearest(r.ctx, "", r.clouds(in), opts, func(match analysis.Match) error {
			matches = append(matches, reported{Fields: match, Text: words.Match(match)})
			return nil
		})
		return matches, err
	})
}

func countClouds(r *request) (any, error) {
	return reading(r.Object, func(x *liveIndex) (int, error) {
		if x.index == nil {
			return 0, nil
		}
		return x.index.Len(), nil
	})
}
