package words

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

// Timeline gives the verdict, a line for each window or run of like windows, and the story of each column that moved.
func Timeline(r *analysis.TimelineResult) string {
	const mostLines, mostColumns = 40, 10
	rows, remarks := [][]string{{"window", "rows", "distance", "p-value"}}, []string{""}
	for from, to := 0, 1; from < len(r.Windows); from, to = to, to+1 {
		first, long := r.Windows[from], len(r.Windows) > mostLines
		for long && !first.Reference && to < len(r.Windows)-1 && r.Windows[to].Result.Drift == first.Result.Drift {
			to++
		}
		if gap := r.Gap(from); gap > 0 && !long {
			rows, remarks = append(rows, []string{"(" + show.Count(gap) + " empty)", "0", "", ""}), append(remarks, "")
		}
		cells, remark := windowsLine(r.Windows[from:to])
		rows, remarks = append(rows, cells), append(remarks, remark)
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%s. %s\n\n", r.Verdict(), show.Safe(r.Summary()))
	for i, line := range slices.Collect(strings.Lines(Table(rows))) {
		fmt.Fprintln(&out, strings.TrimSpace(strings.TrimSpace(line)+"  "+show.Safe(remarks[i])))
	}
	stories := ColumnStories(r)
	if len(stories) > 0 {
		out.WriteString("\n")
	}
	for _, story := range stories[:min(len(stories), mostColumns)] {
		fmt.Fprintln(&out, show.Safe(fmt.Sprintf("%s, %s: %s", story.Name, story.When, story.Latest)))
	}
	if rest := len(stories) - mostColumns; rest > 0 {
		fmt.Fprintf(&out, "and %s more; the JSON lists all\n", show.Count(rest))
	}
	return out.String()
}

// windowsLine gives the total rows, the greatest distance and the least p-value of neighbouring windows.
func windowsLine(windows []analysis.Window) (cells []string, remark string) {
	name, rows, distance, p := windows[0].Name, int64(0), math.NaN(), 1.0
	for _, w := range windows {
		rows, p = rows+w.Rows, min(p, w.Result.PValue)
		if math.IsNaN(distance) || w.Result.Distance > distance {
			distance = w.Result.Distance
		}
	}
	if len(windows) > 1 {
		name += " and " + show.Count(len(windows)-1) + " more"
	}
	cells = []string{name, show.Count(rows), show.Digits(distance, 3), show.PValue(p)}
	if math.IsNaN(distance) {
		cells[2] = "-"
	}
	var moved []string
	for _, story := range ColumnStories(&analysis.TimelineResult{Windows: windows}) {
		moved = append(moved, story.Name)
	}
	switch {
	case windows[0].Reference:
		return []string{name, cells[1], "-", "-"}, "reference"
	case moved != nil:
		return cells, "drift: " + show.Listed(moved)
	case windows[0].Result.Drift:
		return cells, "drift"
	}
	return cells, ""
}

// A ColumnStory says when a column moved, in the windows that drift.
type ColumnStory struct {
	Name string
	// When is such as "since 2026-03-13", and Latest is the change in the last window where it moved.
	When, Latest string

	windows, first, since, last int
}

// ColumnStories lists the columns that moved: first those that did most recently, and then for longest.
func ColumnStories(r *analysis.TimelineResult) (stories []ColumnStory) {
	place := map[string]int{}
	for i, w := range r.Windows {
		for _, column := range w.Result.ByColumn {
			if !w.Result.Drift || !column.Moved {
				continue
			}
			if _, known := place[column.Name]; !known {
				place[column.Name], stories = len(stories), append(stories, ColumnStory{Name: column.Name, first: i, since: i})
			}
			s := &stories[place[column.Name]]
			if s.last < i-1 {
				s.since = i
			}
			s.windows, s.last, s.Latest = s.windows+1, i, column.Description
		}
	}
	for i, s := range stories {
		first, last := r.Windows[s.first].Name, r.Windows[s.last].Name
		switch ongoing := s.last == len(r.Windows)-1; {
		case s.windows == 1:
			stories[i].When = "in " + last
		case ongoing && s.since == s.first:
			stories[i].When = "since " + first
		case ongoing && s.since < s.last:
			stories[i].When = fmt.Sprintf("since %s, and in %s before", r.Windows[s.since].Name, show.Plural(s.windows-(s.last-s.since+1), "window"))
		default:
			stories[i].When = fmt.Sprintf("in %s from %s to %s", show.Plural(s.windows, "window"), first, last)
		}
	}
	slices.SortStableFunc(stories, func(a, b ColumnStory) int { return cmp.Or(b.last-a.last, b.windows-a.windows) })
	return stories
}
