package report

import (
	"iter"
	"math"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

const (
	mostBars     = 200
	historyWidth = 1000
	labelWidth   = 130 // left of the wide charts, so that they line up with the heat map
)

// A history lays the windows of a timeline out along an axis of bars. An empty bar is a gap.
type history struct {
	windows [][]analysis.Window // of each bar
	perBar  int
	columns []string // all that any window lists
}

func newHistory(r *analysis.TimelineResult) (h history) {
	// One stray date must not squeeze all other windows into a corner.
	longestGap := int64(max(len(r.Windows)/8, 3))
	places, listed := make([]int, len(r.Windows)), map[string]bool{}
	for i, w := range r.Windows {
		if i > 0 {
			places[i] = places[i-1] + 1 + int(min(r.Gap(i), longestGap))
		}
		for _, column := range w.Result.ByColumn {
			if !listed[column.Name] {
				listed[column.Name], h.columns = true, append(h.columns, column.Name)
			}
		}
	}
	last := places[len(places)-1]
	h.perBar = last/mostBars + 1
	h.windows = make([][]analysis.Window, last/h.perBar+1)
	for i, w := range r.Windows {
		h.windows[places[i]/h.perBar] = append(h.windows[places[i]/h.perBar], w)
	}
	return h
}

// bars gives each bar's place and the window that stands for it: the greatest by size, of those flagged if any is.
func (h history) bars(size func(analysis.Window) float64, flagged func(analysis.Window) bool) iter.Seq2[float64, analysis.Window] {
	return func(yield func(float64, analysis.Window) bool) {
		for at, windows := range h.windows {
			var best analysis.Window
			bestFlag, bestSize := false, math.NaN()
			for _, w := range windows {
				if flag, size := flagged != nil && flagged(w), size(w); flag && !bestFlag || flag == bestFlag && (size > bestSize || math.IsNaN(bestSize)) {
					best, bestFlag, bestSize = w, flag, size
				}
			}
			if len(windows) > 0 && !yield(float64(at), best) {
				return
			}
		}
	}
}

// chart returns an empty chart as wide as the page.
func (h history) chart(label string, height float64) chart {
	return chart{Label: label, Width: historyWidth, Height: height, Left: labelWidth, X: h.axis(historyWidth - labelWidth)}
}

// axis names as many bars as fit in a width.
func (h history) axis(width float64) axis {
	a := axis{Min: -0.5, Max: float64(len(h.windows)) - 0.5}
	room := characterWidth * float64(len(startLabel(h.windows[len(h.windows)-1][0]))+6)
	step, next := math.Ceil(room*float64(len(h.windows))/width), 0.0
	for at, windows := range h.windows {
		if len(windows) > 0 && float64(at) >= next {
			a.Ticks, next = append(a.Ticks, tick{float64(at), startLabel(windows[0])}), float64(at)+step
		}
	}
	return a
}

func startLabel(w analysis.Window) string {
	if w.FirstRow != 0 {
		return "row " + show.Count(w.FirstRow)
	}
	return shortened(w.Name)
}

// shortened cuts a name to fit beside a chart.
func shortened(name string) string {
	const most = 19
	if letters := []rune(name); len(letters) > most {
		return string(letters[:most-7]) + "…" + string(letters[len(letters)-6:])
	}
	return name
}
