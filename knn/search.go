package knn

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// A Neighbor is a cloud of the index and its distance from a query.
type Neighbor struct {
	// Index counts the clouds from 0, in the order in which they were added.
	Index       int
	Name, Label string
	// Distance is the p-th root, as in streamsw.Distance.
	Distance float64
}

// Search returns, for each query, its count nearest clouds by the distance of order p ≥ 1: nearest first, and equal
// distances in the order of the index. A query is summarised just as an added cloud is. The result is that of
// comparing it with every cloud, though most are ruled out by a lower bound or abandoned after a few directions.
func (x *Index) Search(queries []Cloud, count int, p float64) ([][]Neighbor, error) {
	switch err := cmp.Or(x.check(), slice.CheckOrder(p)); {
	case err != nil:
		return nil, err
	case count < 1:
		return nil, fmt.Errorf("%w: %d neighbours were asked for; the least is 1", streamsw.ErrOption, count)
	case count > x.Len():
		return nil, fmt.Errorf("%w: %d neighbours were asked for, but the index holds %d clouds", streamsw.ErrOption, count, x.Len())
	}
	x.prepare()
	// Threads take whole queries; if there are more threads than queries, they also share each one's candidates.
	reducers := x.reducers(len(queries))
	searches := make([]search, len(reducers))
	for i := range searches {
		metric := slice.Metric{Order: p, OnCircle: x.opts.Slicing == streamsw.Spherical}
		workers := slices.Repeat([]worker{{query: x.newProjector(), candidate: x.newProjector(), metric: metric}}, reducers[i].opts.Threads)
		searches[i] = search{clouds: x.clouds, origins: x.origins, directions: x.opts.Directions.Len(), count: count, p: p, workers: workers}
	}
	found, errs := make([][]Neighbor, len(queries)), make([]error, len(queries))
	parallel.For(len(reducers), len(queries), func(worker, i int) {
		var query *entry
		if query, errs[i] = reducers[worker].reduce(queries[i], i); errs[i] == nil {
			found[i] = searches[worker].run(query)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return found, nil
}

// Vote returns the label that most neighbours have; of labels that tie, the one that comes first, which in a result
// of Search is the nearest. Neighbours without a label do not vote, and if none has one the result is "".
func Vote(neighbors []Neighbor) string {
	votes := map[string]int{}
	for _, n := range neighbors {
		if n.Label != "" {
			votes[n.Label]++
		}
	}
	winner := ""
	for _, n := range neighbors {
		if votes[n.Label] > votes[winner] {
			winner = n.Label
		}
	}
	return winner
}

// A search answers one query after another.
type search struct {
	clouds            []*entry
	origins           []float64
	directions, count int
	p                 float64
	workers           []worker

	query       *entry
	means       []float64          // of its outline
	projections []slice.Projection // the query's; empty if they would take too much memory
	candidates  []keysort.Entry    // each cloud's lower bound and position
	sorter      keysort.Sorter

	mutex   sync.Mutex
	nearest []Neighbor
}

// A worker is one goroutine's scratch memory.
type worker struct {
	query, candidate         projector
	metric                   slice.Metric
	means, byDirection, rest []float64
}

const (
	// projectionBudget caps the projected values of a query that are kept, at about 130 MB.
	projectionBudget = 1 << 22
	// margin keeps a candidate that only rounding would rule out, so that ties are settled by position.
	margin = 1 + 1e-9
)

func (s *search) run(query *entry) []Neighbor {
	s.setQuery(query)
	reuse.Resize(&s.candidates, len(s.clouds))
	parallel.For(len(s.workers), len(s.clouds), func(worker, i int) {
		w := &s.workers[worker]
		w.means = s.clouds[i].widen(w.means)
		bound := lowerBound(s.means, w.means, query.slack+s.clouds[i].slack, s.p)
		s.candidates[i] = keysort.Entry{Key: bound, Payload: float64(i)}
	})
	// The likeliest neighbours come first, so that the limit is tight early.
	s.sorter.Sort(s.candidates)
	s.nearest = make([]Neighbor, 0, s.count+1)
	parallel.For(len(s.workers), len(s.candidates), func(worker, rank int) {
		bound, i, limit := s.candidates[rank].Key, int(s.candidates[rank].Payload), s.limit()
		if bound > limit {
			return
		}
		if distance, within := s.distance(&s.workers[worker], s.clouds[i], limit); within {
			s.offer(Neighbor{Index: i, Name: s.clouds[i].name, Label: s.clouds[i].label, Distance: distance})
		}
	})
	return s.nearest
}

func (s *search) setQuery(query *entry) {
	c := &s.workers[0].query
	c.reset(query)
	s.query, s.projections = query, s.projections[:0]
	if query.values()/c.directions.Dim <= projectionBudget/s.directions {
		reuse.Resize(&s.projections, s.directions)
	}
	c.setOutline(s.origins, s.projections)
	s.means = query.widen(s.means)
}

// limit is the distance beyond which a cloud cannot be among the nearest.
func (s *search) limit() float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.nearest) < s.count {
		return math.Inf(1)
	}
	return s.nearest[s.count-1].Distance * margin
}

func (s *search) offer(n Neighbor) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	at, _ := slices.BinarySearchFunc(s.nearest, n, func(a, b Neighbor) int {
		return cmp.Or(cmp.Compare(a.Distance, b.Distance), a.Index-b.Index)
	})
	s.nearest = slices.Insert(s.nearest, at, n)
	s.nearest = s.nearest[:min(len(s.nearest), s.count)]
}

// distance gives up as soon as the directions seen so far, and the bounds of the others, put the cloud beyond limit.
func (s *search) distance(w *worker, cloud *entry, limit float64) (distance float64, within bool) {
	reuse.Resize(&w.rest, s.directions+1)
	reuse.Resize(&w.byDirection, s.directions)
	w.rest[s.directions], w.means = 0, cloud.widen(w.means)
	each := len(w.means) / s.directions
	for l := s.directions - 1; l > 0; l-- {
		bound := lowerBound(s.means[l*each:][:each], w.means[l*each:][:each], s.query.slack+cloud.slack, s.p)
		w.rest[l] = w.rest[l+1] + relativePower(bound, limit, s.p)
	}
	w.candidate.reset(cloud)
	if len(s.projections) == 0 {
		w.query.reset(s.query)
	}
	seen := 0.0
	for l := range s.directions {
		var query *slice.Projection
		if len(s.projections) > 0 {
			query = &s.projections[l]
		} else {
			query = w.query.along(l)
		}
		along := w.metric.Distance(query, w.candidate.along(l))
		if seen += relativePower(along, limit, s.p); seen+w.rest[l+1] > float64(s.directions) {
			return 0, false
		}
		w.byDirection[l] = along
	}
	return transport.PowerMean(w.byDirection, s.p), true
}

// relativePower returns (x/unit)^p, and 0 for 0 in any unit.
func relativePower(x, unit, p float64) float64 {
	if x == 0 {
		return 0
	}
	return transport.Power(x/unit, p)
}
