package analysis

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/segment"
	"github.com/streamsw/streamsw/source"
)

const (
	outlinedColumns = 12
	outlineRuns     = 1000
)

// changedCategories stands for any change in a categorical column.
const changedCategories segment.Change = "categories"

// SegmentResult is a series cut into segments. The command prints a line of JSON for each of them.
type SegmentResult struct {
	Name     string          `json:"-"`
	Rows     int             `json:"rows"`
	Segments []SeriesSegment `json:"segments"`
	// Wandering names the columns that have no steady level. See [segment.Result].
	Wandering []string         `json:"wandering"`
	Warnings  []source.Warning `json:"warnings"`
	// Outlines serve to draw a dozen columns at most, those that changed first.
	Outlines []Outline `json:"-"`
}

// MarshalJSON writes what is unknown as null.
func (r SegmentResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// A SeriesSegment is a steady stretch of a series. Rows count from 1, and the times are zero where unknown.
type SeriesSegment struct {
	FirstRow  int       `json:"first_row"`
	LastRow   int       `json:"last_row"`
	FirstTime time.Time `json:"first_time,omitempty"`
	LastTime  time.Time `json:"last_time,omitempty"`
	// ByColumn has every column: those that changed first, and the clearest first among them.
	ByColumn []SegmentColumn `json:"by_column"`
}

// A SegmentColumn describes a column within a segment, and how it differs from the segment before. See
// [segment.Column]. A categorical column has no Mean, StdDev or Slope, and its changes are "categories" and "missing".
type SegmentColumn struct {
	Name    string           `json:"name"`
	Moved   bool             `json:"moved"`
	Changes []segment.Change `json:"changes"`
	Partner string           `json:"partner,omitempty"`
	Score   float64          `json:"score"`
	Mean    float64          `json:"mean"`
	StdDev  float64          `json:"stddev"`
	Slope   float64          `json:"slope"`
	Missing int              `json:"missing"`
	Wanders bool             `json:"wanders"`
}

// An Outline holds a column's least and greatest value in each of up to 1,000 equal runs of rows, or NaN for a run of blanks.
type Outline struct {
	Name      string
	Low, High []float64
}

// Verdict sums the result up in a few words.
func (r *SegmentResult) Verdict() string {
	rows := show.Plural(r.Rows, "row")
	switch {
	case len(r.Segments) < 2:
		return "No change detected in " + rows
	case r.unsupported() > 0:
		return show.Plural(len(r.Segments)-1, "cut") + " in " + rows
	default:
		return show.Plural(len(r.Segments)-1, "change") + " in " + rows
	}
}

// unsupported counts the cuts across which no column changed.
func (r *SegmentResult) unsupported() (cuts int) {
	for i, s := range r.Segments {
		if i > 0 && !slices.ContainsFunc(s.ByColumn, func(c SegmentColumn) bool { return c.Moved }) {
			cuts++
		}
	}
	return cuts
}

func (s *series) result(found *segment.Result) *SegmentResult {
	r := &SegmentResult{Name: s.name, Rows: len(s.values) / len(s.names), Wandering: []string{}}
	for _, j := range found.Wandering {
		name, _ := schema.Encoded(s.names[j])
		r.Wandering = slices.Compact(append(r.Wandering, name))
	}
	for _, part := range found.Segments {
		described := SeriesSegment{FirstRow: part.Start + 1, LastRow: part.End, ByColumn: s.columns(part, r.Wandering)}
		if len(s.times) > 0 {
			described.FirstTime, described.LastTime = s.times[part.Start], s.times[part.End-1]
		}
		r.Segments = append(r.Segments, described)
	}
	r.Outlines = s.outlines(found)
	return r
}

// columns names a segment's columns, and joins those that encode one categorical column.
func (s *series) columns(part segment.Segment, wandering []string) (columns []SegmentColumn) {
	for j, found := range part.Columns {
		name, categorical := schema.Encoded(s.names[j])
		if !categorical || j == 0 || columns[len(columns)-1].Name != name {
			columns = append(columns, SegmentColumn{
				Name: name, Changes: []segment.Change{}, Mean: found.Mean, StdDev: found.StdDev, Slope: found.Slope, Missing: found.Blanks,
				Wanders: slices.Contains(wandering, name),
			})
		}
		c := &columns[len(columns)-1]
		for _, change := range found.Changes {
			if categorical && change != segment.Missing {
				change = changedCategories
			} else if change == segment.Dependence {
				c.Partner, _ = schema.Encoded(s.names[found.Partner])
			}
			if !slices.Contains(c.Changes, change) {
				c.Changes = append(c.Changes, change)
			}
		}
		c.Moved, c.Score = len(c.Changes) > 0, max(c.Score, found.Score)
		if categorical {
			c.Mean, c.StdDev, c.Slope = math.NaN(), math.NaN(), math.NaN()
		}
	}
	slices.SortStableFunc(columns, func(a, b SegmentColumn) int {
		return cmp.Or(min(len(b.Changes), 1)-min(len(a.Changes), 1), cmp.Compare(b.Score, a.Score))
	})
	return columns
}

func (s *series) outlines(found *segment.Result) (outlines []Outline) {
	var numeric []int
	clearest := make([]float64, len(s.names))
	for j, name := range s.names {
		if _, categorical := schema.Encoded(name); !categorical {
			numeric = append(numeric, j)
		}
		for _, part := range found.Segments {
			if c := part.Columns[j]; len(c.Changes) > 0 {
				clearest[j] = max(clearest[j], 1+c.Score)
			}
		}
	}
	slices.SortStableFunc(numeric, func(a, b int) int { return cmp.Compare(clearest[b], clearest[a]) })
	dim := len(s.names)
	n := int64(len(s.values) / dim)
	runs := min(n, outlineRuns)
	for _, j := range numeric[:min(len(numeric), outlinedColumns)] {
		o := Outline{Name: s.names[j]}
		for run := range runs {
			low, high := math.NaN(), math.NaN()
			for i := run * n / runs; i < (run+1)*n/runs; i++ {
				x := s.values[int(i)*dim+j]
				if math.IsNaN(low) {
					low, high = x, x
				} else if !math.IsNaN(x) {
					low, high = min(low, x), max(high, x)
				}
			}
			o.Low, o.High = append(o.Low, low), append(o.High, high)
		}
		outlines = append(outlines, o)
	}
	return outlines
}
