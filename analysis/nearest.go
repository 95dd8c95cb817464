package analysis

import (
	"cmp"
	"context"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/knn"
	"github.com/streamsw/streamsw/source"
)

// NearestOptions are the options of [Nearest].
type NearestOptions struct {
	source.Options
	// Neighbors is the number of clouds to find for each query. 0 means 5, or all if there are fewer.
	Neighbors int
	// Order is as in [DistanceOptions], and Labels, which gives the queries' true labels, as in [IndexOptions].
	Order  float64
	Labels string
	// Index, if set, is searched in place of a file. The call needs it to itself.
	Index *knn.Index
}

// A Match is the nearest clouds to one query, and the Label that most of them have. An unknown label is nil.
type Match struct {
	Query     string     `json:"query"`
	Label     *string    `json:"label"`
	TrueLabel *string    `json:"true_label"`
	Neighbors []Neighbor `json:"neighbors"`
}

// A Neighbor is a cloud of the index, counted from 0.
type Neighbor struct {
	Index    int     `json:"index"`
	Name     string  `json:"name"`
	Label    *string `json:"label"`
	Distance float64 `json:"distance"`
}

// NearestResult counts the queries that had a true label, and those among them whose vote was that label.
type NearestResult struct {
	Judged, Correct int
	Warnings        []source.Warning
}

// Nearest searches the index in a file for each of the queries, and calls use with one match after another.
func Nearest(ctx context.Context, indexFile string, queries Clouds, opts NearestOptions, use func(Match) error) (*NearestResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	p, err := orderOf(opts.Order)
	if err != nil {
		return nil, err
	}
	index, model, err := openIndex(r, opts.Index, indexFile)
	if err != nil {
		return nil, err
	}
	wanted := cmp.Or(opts.Neighbors, max(1, min(5, index.Len())))
	if wanted < 1 {
		return nil, option.Errorf("Neighbors", "`Neighbors` must be at least 1, got %d", wanted)
	} else if wanted > index.Len() {
		return nil, option.Errorf("Neighbors", "`Neighbors` %d is more than the %s in %s", wanted, show.Plural(index.Len(), "cloud"), model.Name)
	}
	clouds, err := listClouds(r, queries, opts.Labels)
	if err != nil {
		return nil, err
	}
	result := new(NearestResult)
	err = clouds.each(model, func(batch []knn.Cloud) error {
		found, err := index.Search(batch, wanted, p)
		for i := 0; i < len(found) && err == nil; i++ {
			err = use(result.judge(r, batch[i], found[i]))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	result.Warnings = r.Warnings()
	return result, nil
}

func (result *NearestResult) judge(r *job.Run, query knn.Cloud, neighbors []knn.Neighbor) Match {
	vote := knn.Vote(neighbors)
	if query.Label != "" {
		result.Judged++
		switch vote {
		case query.Label:
			result.Correct++
		case "":
			r.Doubt("some queries have no neighbour with a label, and count as wrong; make the index with `Labels`")
		}
	}
	match := Match{Query: query.Name, Label: known(vote), TrueLabel: known(query.Label)}
	for _, n := range neighbors {
		match.Neighbors = append(match.Neighbors, Neighbor{n.Index, n.Name, known(n.Label), n.Distance})
	}
	return match
}

func known(label string) *string {
	if label == "" {
		return nil
	}
	return &label
}
