package drift

import (
	"errors"
	"math/rand/v2"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/scan"
)

const (
	cumulativeSample = 100 // reference rows, as in the paper
	// cumulativeFold is the number of rows after which the sketch is encoded and decoded. A decoded sketch does not
	// continue exactly as the original would, so a run that is never saved has to pass through the same encodings.
	cumulativeFold = 128
	// cumulativeTests is the number of tests in each further n rows, once n are long past. One row then moves the
	// distance by about 1/n, and a test costs a pass over the sketch.
	cumulativeTests = 256
)

// cumulativeRule compares a sample of the reference with that sample plus the stream. Rows are standardised.
type cumulativeRule struct {
	Threshold  float64         `json:"threshold"`
	Dependence scan.Dependence `json:"dependence"`
	Sample     storedFloats    `json:"sample"`
	Folded     []byte          `json:"folded"`  // the sketch as of the last fold; nil before the first
	Pending    storedFloats    `json:"pending"` // rows since then
	Rows       int64           `json:"rows"`
	Distance   float64         `json:"distance"` // at the latest test

	unit         float64
	threads      int
	sample, seen *streamsw.Sketch
}

func (s detectorSettings) newSketch(threads int) (*streamsw.Sketch, error) {
	directions, err := streamsw.CustomDirections(len(s.Scale), s.Directions)
	if err != nil {
		return nil, err
	}
	return streamsw.New(len(s.Scale), streamsw.Options{Method: s.Method, K: s.K, Directions: directions, Seed: s.Seed, Threads: threads})
}

func newCumulativeRule(frame *scan.Frame, rows []float64, settings detectorSettings, threads int) (*cumulativeRule, error) {
	dim, cloud := len(settings.Scale), frame.Cloud(rows)
	size := min(cumulativeSample, cloud.Len())
	c := &cumulativeRule{Dependence: scan.MeasureDependence(cloud)}
	c.Threshold = frame.Unit * scan.Bootstrap(cloud, len(settings.Directions)/dim, size, settings.Alpha, settings.Seed, threads)
	for _, i := range rand.New(rand.NewPCG(settings.Seed, 0)).Perm(cloud.Len())[:size] {
		_, features := frame.Project(rows[i*dim:][:dim])
		c.Sample = append(c.Sample, features[:dim]...)
	}
	return c, c.restore(frame, settings, threads)
}

// restore builds the sketches from the saved fields.
func (c *cumulativeRule) restore(frame *scan.Frame, settings detectorSettings, threads int) (err error) {
	if len(c.Sample) == 0 || c.Rows < 0 || !(c.Dependence.Time >= 1) {
		return errors.New("the cumulative rule's fields do not fit together")
	}
	c.unit, c.threads = frame.Unit, threads
	if c.sample, err = settings.newSketch(threads); err != nil {
		return err
	}
	if err := c.sample.Add(c.Sample); err != nil {
		return err
	}
	c.seen = c.sample.Clone()
	if c.Folded != nil {
		if err := c.unfold(); err != nil {
			return err
		}
	}
	if len(c.Pending) == 0 {
		return nil
	}
	return c.seen.Add(c.Pending)
}

func (c *cumulativeRule) unfold() error {
	err := c.seen.UnmarshalBinary(c.Folded)
	c.seen.SetThreads(c.threads)
	return err
}

// push adds a row, and returns the distance and the number of the stream's rows in it.
func (c *cumulativeRule) push(row []float64) (distance float64, rows int64, err error) {
	if err := c.seen.Add(row); err != nil {
		return 0, 0, err
	}
	c.Rows++
	c.Pending = append(c.Pending, row...)
	if int64(len(c.Pending)/len(row)) >= min(max(cumulativeFold, c.Rows/8), 64*cumulativeFold) {
		if c.Folded, err = c.seen.MarshalBinary(); err != nil {
			return 0, 0, err
		}
		if err := c.unfold(); err != nil {
			return 0, 0, err
		}
		c.Pending = c.Pending[:0]
	}
	if c.Rows%max(1, c.Rows/cumulativeTests) == 0 {
		result, err := streamsw.Distance(c.sample, c.seen, 2)
		if err != nil {
			return 0, 0, err
		}
		c.Distance = min(result.Distance*c.unit, 1e300)
	}
	return c.Distance, c.Rows, nil
}

func (c *cumulativeRule) clear() {
	c.Folded, c.Pending, c.Rows, c.Distance = nil, nil, 0, 0
	c.seen = c.sample.Clone()
}
