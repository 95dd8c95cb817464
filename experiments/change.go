package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
)

// Rows of a recording are counted from 1.
const (
	joints           = 60
	referenceRows    = 300
	firstTest        = 400
	lastRowBefore    = 500 // the gesture changes after it
	lastTest         = 600
	changeDirections = 1000
)

// A rule returns its statistic over its threshold after each row from firstTest on.
type rule struct {
	name   string
	colour method
	ratios func(l *lab, rows []float64, rng *rand.Rand) []float64
	paper  []string
}

var rules = []rule{
	{"Sliding window", sampling, slidingWindow, []string{"100", "100", "49", "100"}},
	{"Cumulative, KLL", kll, cumulative(streamsw.KLL), []string{"50", "10", "24", "32"}},
	{"Cumulative, centroid", centroid, cumulative(streamsw.Centroid), nil},
	{"Default of watch", full, func(_ *lab, rows []float64, rng *rand.Rand) []float64 {
		return detect(drift.DetectorOptions{}, rows, referenceRows+1, rng)
	}, nil},
}

// cumulative is the paper's rule: a reference sample against that sample and every row since testing began.
func cumulative(summary streamsw.Method) func(*lab, []float64, *rand.Rand) []float64 {
	return func(l *lab, rows []float64, rng *rand.Rand) []float64 {
		options := drift.DetectorOptions{Rule: drift.CumulativeRule, Alpha: 0.05, Method: summary, K: 30, Projections: l.size(changeDirections)}
		return detect(options, rows, firstTest, rng)
	}
}

// detect gives a detector the rows from first on.
func detect(options drift.DetectorOptions, rows []float64, first int, rng *rand.Rand) (ratios []float64) {
	options.Seed, options.Scale = rng.Uint64(), slices.Repeat([]float64{1}, joints)
	detector := must(drift.NewDetector(joints, options))
	check(detector.Learn(rows[:referenceRows*joints]))
	for seen := first; seen <= len(rows)/joints; seen++ {
		must(detector.Observe(rows[(seen-1)*joints : seen*joints]))
		status := detector.Status()
		if seen >= firstTest {
			ratios = append(ratios, status.Statistic/status.Threshold)
		}
	}
	return ratios
}

// delay is the number of rows from the change to the first alarm; it is 0 or less for an alarm before the change.
func delay(ratios []float64) string {
	first := slices.IndexFunc(ratios, func(ratio float64) bool { return ratio > 1 })
	if first < 0 {
		return "none"
	}
	return fmt.Sprintf("%+d", firstTest+first-lastRowBefore)
}

// changePoints is the paper's Table 3 and Figure 5.
func changePoints(l *lab) {
	header, rows := []string{"Rule"}, make([][]string, len(rules))
	for r := range rules {
		rows[r] = []string{rules[r].name}
	}
	var plots []*plot.Plot
	for subject := range 4 {
		recording := l.readRows(fmt.Sprintf("subject%d.npy", subject+1), joints, lastTest)
		header = append(header, fmt.Sprint("Subject ", subject+1))
		panel := newPlot(header[subject+1], "row", "statistic / threshold")
		for r, rule := range rules {
			var delays []string
			for run := range l.runs {
				ratios := rule.ratios(l, recording[:lastTest*joints], seeded(run, subject))
				delays = append(delays, delay(ratios))
				if run == 0 {
					rule.draw(panel, ratios, subject == 0)
				}
			}
			cell := strings.Join(delays, ", ")
			if rule.paper != nil {
				cell += " (" + rule.paper[subject] + ")"
			}
			rows[r] = append(rows[r], cell)
		}
		panel.Y.Min, panel.Y.Max = 0, 4
		panel.Add(dashed(firstTest, 1, lastTest, 1), dashed(lastRowBefore, 0, lastRowBefore, panel.Y.Max))
		plots = append(plots, panel)
	}
	l.paragraph("Rows from the change to the first alarm, one figure a seed; below 1 is an alarm before the change. " +
		"The paper's, in brackets, have no sign.")
	l.table(header, rows)
	l.figure("Each rule's statistic over its threshold, for the first seed", 330, 200, [][]*plot.Plot{plots[:2], plots[2:]})
}

func (r rule) draw(panel *plot.Plot, ratios []float64, withLegend bool) {
	points := make(plotter.XYs, len(ratios))
	for i, ratio := range ratios {
		points[i] = plotter.XY{X: float64(firstTest + i), Y: ratio}
	}
	line := must(plotter.NewLine(points))
	line.Color, line.Width = colours[r.colour], 1.2
	panel.Add(line)
	if withLegend {
		panel.Legend.Add(r.name, line)
		panel.Legend.Top, panel.Legend.Left = true, true
	}
}

func dashed(x0, y0, x1, y1 float64) *plotter.Line {
	line := must(plotter.NewLine(plotter.XYs{{X: x0, Y: y0}, {X: x1, Y: y1}}))
	line.Color, line.Dashes = grey, []vg.Length{3, 3}
	return line
}
