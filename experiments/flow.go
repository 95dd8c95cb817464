package main

import (
	"fmt"
	"log"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A flowTable is the part of the paper's Table 1 for one number of directions.
type flowTable struct {
	directions int
	rows       []flowRow
}

type flowRow struct {
	method method
	k      int
	paper  []float64 // at each checkpoint
}

var (
	checkpoints = []int{500, 1000, 2000, 3000, 4000, 5000}

	flows100 = flowTable{100, []flowRow{
		{full, 0, []float64{89.12, 26.78, 1.9, 0.94, 0.87, 0.84}},
		{sampling, 100, []float64{90.83, 31.1, 9.8, 9.37, 9.37, 9.36}},
		{kll, 100, []float64{89.14, 26.94, 3.01, 2.1, 1.97, 1.93}},
		{centroid, 100, nil},
		{sampling, 200, []float64{90.32, 29.54, 7.19, 6.68, 6.64, 6.63}},
		{kll, 200, []float64{89.14, 26.84, 2.31, 1.46, 1.38, 1.36}},
		{centroid, 200, nil},
	}}
	flows1000 = flowTable{1000, []flowRow{
		{full, 0, []float64{88.98, 26.62, 1.63, 0.31, 0.08, 0.01}},
		{sampling, 100, []float64{90.69, 30.9, 9.58, 9.42, 9.53, 9.59}},
		{kll, 100, []float64{89.08, 26.85, 2.5, 1.17, 0.93, 0.85}},
		{centroid, 100, nil},
		{sampling, 200, []float64{90.17, 29.37, 6.99, 6.57, 6.59, 6.59}},
		{kll, 200, []float64{89.0, 26.67, 1.93, 0.73, 0.54, 0.48}},
		{centroid, 200, nil},
	}}
)

// score is the paper's: 1,000 times the squared Wasserstein-2 distance, here right to 0.002.
func score(x, y []float64) float64 { return 1000 * squaredW2(x, y, 2e-6) }

// A path is one flow's points and scores at each checkpoint.
type path struct {
	points [][]float64
	scores []float64
}

func (t flowTable) run(l *lab) {
	source, target := l.readRows("source.npy", 3, 1), l.readRows("target.npy", 3, 1)
	if len(source) != len(target) {
		log.Fatal("the score needs a source and a target of equally many points")
	}
	paths := make([]path, len(t.rows)*l.runs)
	parallel.For(0, len(paths), func(_, i int) {
		paths[i] = t.follow(l, t.rows[i/l.runs], i%l.runs, source, target)
	})

	header, rows := []string{"Method"}, make([][]string, len(t.rows))
	for _, step := range checkpoints {
		header = append(header, "Step "+show.Count(step))
	}
	var grid [][]*plot.Plot
	for r, row := range t.rows {
		rows[r] = []string{row.name()}
		for c := range checkpoints {
			var scores tally
			for _, p := range paths[r*l.runs:][:l.runs] {
				scores = append(scores, p.scores[c])
			}
			cell := fmt.Sprintf("%.2f", scores.mean())
			if row.paper != nil {
				cell += fmt.Sprintf(" (%.2f)", row.paper[c])
			}
			rows[r] = append(rows[r], cell)
		}
		if row.k <= 100 {
			grid = append(grid, row.snapshots(paths[r*l.runs], source, target))
		}
	}
	l.paragraph("1,000 times the squared W2 to the target, from %.2f at the start, with L = %s (%s). The paper's are in brackets.",
		score(source, target), show.Count(t.directions), l.over())
	l.table(header, rows)
	l.figure("The moving cloud at four steps, for each method", 165, 135, grid)
}

func (r flowRow) name() string {
	if r.method == full {
		return string(full)
	}
	return fmt.Sprintf("%s, k = %d", r.method, r.k)
}

func (t flowTable) follow(l *lab, row flowRow, run int, source, target []float64) (p path) {
	directions := must(streamsw.NewDirections(3, l.size(t.directions), streamsw.Spread, uint64(run)))
	sketch := row.method.sketch(target, row.k, directions, seeded(run, row.k))
	sketch.SetThreads(1) // flows run side by side
	f := must(flow.New(source, sketch, flow.Options{StepSize: 0.001}))
	step := 0
	for _, checkpoint := range checkpoints {
		for ; step < l.size(checkpoint); step++ {
			must(f.Step())
		}
		p.points, p.scores = append(p.points, f.Points()), append(p.scores, score(f.Points(), target))
	}
	return p
}

func (r flowRow) snapshots(p path, source, target []float64) (plots []*plot.Plot) {
	frame := plot.New()
	frame.Add(obliqueView(source), obliqueView(target))
	// The panels are wider than they are tall, and the shapes should keep their proportions.
	spare := max(0, 1.35*(frame.Y.Max-frame.Y.Min)-(frame.X.Max-frame.X.Min)) / 2
	frame.X.Min, frame.X.Max = frame.X.Min-spare, frame.X.Max+spare
	for _, c := range []int{0, 1, 2, 5} {
		panel := newPlot(fmt.Sprintf("%s: step %s", r.name(), show.Count(checkpoints[c])), "", "")
		panel.Title.TextStyle.Font.Size = 10
		dots := obliqueView(p.points[c])
		dots.GlyphStyle = draw.GlyphStyle{Color: colours[r.method], Radius: 0.5, Shape: draw.CircleGlyph{}}
		panel.Add(dots)
		panel.HideAxes()
		panel.X.Min, panel.X.Max, panel.Y.Min, panel.Y.Max = frame.X.Min, frame.X.Max, frame.Y.Min, frame.Y.Max
		plots = append(plots, panel)
	}
	return plots
}

func obliqueView(points []float64) *plotter.Scatter {
	dots := make(plotter.XYs, len(points)/3)
	for i := range dots {
		x, y, z := points[3*i], points[3*i+1], points[3*i+2]
		dots[i] = plotter.XY{X: 0.8*x - 0.6*z, Y: 0.96*y - 0.28*(0.6*x+0.8*z)}
	}
	return must(plotter.NewScatter(dots))
}
