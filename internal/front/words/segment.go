package words

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/segment"
)

// Segments gives the verdict, and then each segment with what changed at its start.
func Segments(r *analysis.SegmentResult) string {
	var out strings.Builder
	out.WriteString(r.Verdict() + "\n")
	if len(r.Segments) < 2 {
		out.WriteString(steadyTrends(r))
		return out.String()
	}
	out.WriteString("\n")
	for i, s := range r.Segments {
		fmt.Fprintf(&out, "rows %s to %s", show.Count(s.FirstRow), show.Count(s.LastRow))
		if !s.FirstTime.IsZero() {
			out.WriteString(", from " + SegmentStart(s))
		}
		out.WriteString("\n")
		for _, change := range SegmentChanges(r, i) {
			fmt.Fprintf(&out, "  %s\n", change)
		}
	}
	return out.String()
}

// steadyTrends names the columns that rise or fall all along a series without cuts.
func steadyTrends(r *analysis.SegmentResult) string {
	var trends []string
	for _, s := range r.Segments {
		for _, c := range s.ByColumn {
			if math.Abs(c.Slope) > 0 {
				trends = append(trends, fmt.Sprintf("%s (%s a row)", show.Safe(c.Name), show.Digits(c.Slope, 3)))
			}
		}
	}
	if trends == nil {
		return ""
	}
	return "A steady trend runs through " + show.Listed(trends) + ".\n"
}

// SegmentStart gives the time of a segment's first row, or nothing if that is unknown.
func SegmentStart(s analysis.SeriesSegment) string {
	if s.FirstTime.IsZero() {
		return ""
	}
	return s.FirstTime.Format(time.RFC3339Nano)
}

// SegmentChanges has a line for each of the first few columns that differ between segment i and the one before.
func SegmentChanges(r *analysis.SegmentResult, i int) (lines []string) {
	const most = 5
	if i == 0 {
		return nil
	}
	before, after := r.Segments[i-1], r.Segments[i]
	var others []string
	for _, now := range after.ByColumn {
		switch {
		case !now.Moved:
		case len(lines) == most:
			others = append(others, show.Safe(now.Name))
		default:
			was := before.ByColumn[slices.IndexFunc(before.ByColumn, func(c analysis.SegmentColumn) bool { return c.Name == now.Name })]
			blanks := [2]float64{blankShare(before, was), blankShare(after, now)}
			lines = append(lines, show.Safe(now.Name+": "+columnChanges(was, now, blanks)))
		}
	}
	switch {
	case lines == nil:
		return []string{"no column differs clearly"}
	case others != nil:
		return append(lines, "also "+show.Listed(others))
	}
	return lines
}

func blankShare(s analysis.SeriesSegment, c analysis.SegmentColumn) float64 {
	return float64(c.Missing) / float64(s.LastRow-s.FirstRow+1)
}

func columnChanges(was, now analysis.SegmentColumn, blanks [2]float64) string {
	var phrases []string
	for _, change := range now.Changes {
		phrase := "other categories"
		switch change {
		case segment.Level:
			if was.Slope != 0 || now.Slope != 0 {
				phrase = "a jump"
				break
			}
			spread := max(was.StdDev, now.StdDev)
			phrase = fmt.Sprintf("mean %s to %s", show.Within(was.Mean, spread), show.Within(now.Mean, spread))
		case segment.Slope:
			phrase = fmt.Sprintf("slope %s to %s a row", show.Digits(was.Slope, 3), show.Digits(now.Slope, 3))
		case segment.Spread:
			phrase = fmt.Sprintf("deviation %s to %s", show.Digits(was.StdDev, 3), show.Digits(now.StdDev, 3))
		case segment.Dependence:
			phrase = "another correlation with " + now.Partner
		case segment.Dynamics:
			phrase = "another frequency or shape"
		case segment.Missing:
			phrase = fmt.Sprintf("blank in %s of rows, was %s", show.Percent(blanks[1]), show.Percent(blanks[0]))
		}
		phrases = append(phrases, phrase)
	}
	return strings.Join(phrases, "; ")
}
