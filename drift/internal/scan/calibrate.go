package scan

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/stats"
)

const (
	trials          = 4    // fixed, so that the number of threads cannot change a threshold
	simulatedAlarms = 200  // sets the rate to about 7%
	longestRun      = 2000 // the longest mean run that is simulated; thresholds for longer ones are extended from it
	trustedValues   = 20   // simulated values that must lie beyond a quantile for it to be read off
	trustedEpisodes = 5    // the same, in separate episodes of a dependent reference
)

// Plan says what to calibrate for.
type Plan struct {
	ARL     float64 // mean rows between false alarms
	Seed    uint64
	Threads int
	Rough   bool // simulate less, for thresholds that will soon be replaced
	// Before is the dependence of the stream's earlier rows. Rough thresholds keep to it, since few rows may not show it.
	Before Dependence
}

// Calibrate sets the frame's clipping radius and returns a Scanner with thresholds for the plan's rate of false alarms.
//
// Every window gets the same probability of passing its threshold at one test. That probability is found by
// streaming the shuffled reference through the windows and counting the alarms.
func Calibrate(f *Frame, rows []float64, plan Plan) *Scanner {
	// The rarer the alarms against the reference's length, the better the share of clipped rows must be known.
	n := len(rows) / len(f.Centre)
	// They must stay few enough for two in a row to count as evidence.
	reach := plan.ARL / float64(n)
	clippedRows := max(1, int(min(25*reach*reach, max(10, float64(n)/4/math.Sqrt(plan.ARL)), float64(n)/25)))
	wide, tight := f.limits(rows, clippedRows)
	f.Limit = tight
	cloud := f.Cloud(rows)
	dependence := MeasureDependence(cloud)
	if plan.Rough && plan.Before.Found {
		dependence.Found, dependence.Time = true, max(dependence.Time, min(plan.Before.Time, float64(n)/trustedValues))
	}
	// A short reference blurs the rate more than a short simulation does.
	run := min(plan.ARL, longestRun, max(float64(n), longestRun/8))
	alarms := float64(simulatedAlarms)
	if plan.Rough {
		run, alarms = min(run, longestRun/4), alarms/4
	}
	c := calibration{rows: float64(n), clipped: float64(clippedRows+1) / float64(n), dependence: dependence, threads: plan.Threads}
	if dependence.Found {
		// A replay holds only the reference's own excursions, so rarer ones must come from the fitted tails,
		// and these need room beyond the reference's extremes.
		f.Limit = wide
		cloud = f.Cloud(rows)
		run = min(run, max(float64(n)/trustedValues, 3*dependence.Time))
		c.worth = f.setLeeways(f.DrawnIn(rows), min(0.5, dependence.Time/plan.ARL))
	}

	levels := min(maxLevels, bits.Len(uint(n/4)))
	s := &Scanner{Windows: newWindows(cloud.Width, levels, dependence.overlap()), Ratios: make([]float64, levels), Dependence: dependence}
	s.Shrink = newShrink(cloud, plan.ARL, dependence)
	s.Targets = targets(cloud, levels, rand.New(rand.NewPCG(plan.Seed, trials)))
	parallel.For(plan.Threads, trials, func(_, i int) {
		stream := shuffled(cloud, max(int(alarms*run)/trials, n), rand.New(rand.NewPCG(plan.Seed, uint64(i))))
		if dependence.Found { // each trial renews the windows at other rows
			stream = replayed(cloud, i*(1<<denseOverlap.strideShift(levels-1)/trials|1))
		}
		c.trials[i] = runTrial(stream, s.Targets, dependence.overlap())
	})
	c.fitTails(levels)
	if !plan.Rough { // a reference that is to stay must not be deaf
		reach = min(reach, 1)
	}
	p := c.rarer(c.probability(run), run, plan.ARL*dependence.caution(reach))
	for level := range levels {
		s.Thresholds = append(s.Thresholds, c.threshold(level, levelProbability(level, p)))
	}
	// With very few rows the thresholds can lie beyond the clipping radius, and no change at all would be found.
	perRadius := float64(items(levels-1)) * stats.Dot(f.panels, f.panels) / float64(len(f.Centre))
	f.Limit = min(unlimited, max(f.Limit, math.Sqrt(2*s.Thresholds[levels-1]/perRadius)))
	return s
}

// levelProbability returns a level's probability, given that of the shortest. A long window changes slowly and so takes fewer
// separate chances, each of which may be greater.
func levelProbability(level int, p float64) float64 {
	return min(0.5, p*math.Sqrt(float64(int(1)<<plainOverlap.strideShift(level))))
}

type calibration struct {
	rows       float64
	worth      float64 // of a dependent reference's steadiest column
	clipped    float64 // the chance that a new row lies beyond the limit
	dependence Dependence
	threads    int
	trials     [trials]trial
	tails      []tail
}

// span is the number of the reference's rows that one window ties together.
func (c *calibration) span(level int) float64 {
	return max(c.dependence.Time, float64(int(1)<<level))
}

func (c *calibration) fitTails(levels int) {
	c.tails = make([]tail, levels)
	parallel.For(c.threads, levels, func(_, level int) {
		values := make([]float32, 0, trials*len(c.trials[0][level]))
		for _, t := range c.trials {
			values = append(values, t[level]...)
		}
		// Overlapping windows pass a quantile a few at a time.
		trusted := trustedValues * float64(min(level+1, int(plainOverlap))) / float64(len(values))
		if c.dependence.Found {
			trusted = max(trusted, trustedEpisodes*c.span(level)/c.rows)
		}
		c.tails[level] = newTail(values, trusted)
	})
	// Well beyond the dependence time the statistic's shape has settled, and shorter windows show it more surely.
	for level := 1; c.dependence.Found && level < levels; level++ {
		if c.span(level-1) > 2*c.dependence.Time {
			c.tails[level].shape = min(c.tails[level].shape, c.tails[level-1].shape)
		}
	}
}

// probability returns the greatest probability for one test that raises at most one alarm in a run of rows.
func (c *calibration) probability(run float64) float64 {
	alarms := float64(len(c.tails[0].sorted)) / run
	low, high := 1/run/64, min(0.5, 4*c.dependence.Time/run)
	thresholds := make([]float64, len(c.tails))
	for range 10 {
		middle := math.Sqrt(low * high)
		for level := range thresholds {
			thresholds[level] = c.quantile(level, levelProbability(level, middle))
		}
		count := 0
		for _, t := range c.trials {
			count += t.alarms(thresholds, c.dependence)
		}
		if float64(count) > alarms {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}

// rarer turns the probability for one mean run into that for a longer one.
func (c *calibration) rarer(p, run, longer float64) float64 {
	if !c.dependence.Found || longer <= run {
		return p * run / longer
	}
	// No alarm falls in a pause. And the higher a threshold, the shorter the excursions above it, so that the same
	// share of rows makes more alarms: their rate is p·log(1/p), as for any Gaussian diffusion.
	pause := float64(c.dependence.pause())
	plain := p * (run - pause) / (longer - pause)
	return plain * math.Log(p) / math.Log(plain)
}

// quantile returns the value that a level passes with probability p in the trials. A window that chance alone fills
// with clipped rows more often than that can prove nothing, and is switched off.
func (c *calibration) quantile(level int, p float64) float64 {
	if !c.dependence.Found && level < len(c.tails)-1 && math.Pow(c.clipped, float64(int(1)<<level)) > p {
		return math.MaxFloat32
	}
	return c.tails[level].quantile(p)
}

// threshold carries a quantile over from the trials to new rows.
func (c *calibration) threshold(level int, p float64) float64 {
	// A window drawn from the reference differs from it with variance 1/w - 1/n, and a new one with 1/w + 1/n.
	w := min(c.rows/4, max(float64(int(1)<<level), c.dependence.Time))
	threshold := c.quantile(level, p) * (c.rows + w) / (c.rows - w)
	if c.dependence.Found {
		// Overlapping windows estimate a variance as well as half as many again that do not (Meketon and Schmeiser).
		// The column whose swings the reference has underrated most decides, so having many does not add to its worth.
		t := c.tails[level]
		threshold *= t.doubt(p, min(1.5*c.rows/c.span(level), c.worth/t.shape))
	}
	// The margin keeps rounding from breaking a tie, and the floor serves a constant reference.
	return max(threshold*(1+1e-4), 1e-30)
}
