package words

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/example"
)

// Timeline gives the verdict on the latest window, the incidents with the largest first, and the changes that settled.
func Timeline(r *analysis.TimelineResult) string {
	const mostIncidents, mostSettled = 25, 10
	var out strings.Builder
	line := func(format string, args ...any) { fmt.Fprintln(&out, show.Safe(fmt.Sprintf(format, args...))) }
	line("%s.", r.Verdict())
	for _, description := range Descriptions(r.Windows[len(r.Windows)-1]) {
		line("  %s", description)
	}
	line("%s", r.Summary())

	incidents := LargestFirst(r.Incidents())
	if len(incidents) > 0 {
		out.WriteString("\nUnusual, the largest first:\n")
	}
	for _, incident := range incidents[:min(len(incidents), mostIncidents)] {
		line("  %s", incident.Name())
		for _, description := range Descriptions(incident.Worst) {
			line("    %s", description)
		}
	}
	if rest := len(incidents) - mostIncidents; rest > 0 {
		line("  and %s; the page and the JSON have all", show.Plural(rest, "smaller one"))
	}
	lasting := slices.DeleteFunc(slices.Clone(r.Settled), func(s analysis.Settled) bool { return s.Until != "" })
	if len(lasting) > 0 {
		out.WriteString("\nThe new normal:\n")
	}
	if earlier := len(lasting) - mostSettled; earlier > 0 {
		line("  %s, and then", show.Plural(earlier, "earlier change"))
	}
	for _, s := range lasting[max(len(lasting)-mostSettled, 0):] {
		line("  since %s, %s", s.Since, s.Description)
	}
	return out.String()
}

// LargestFirst sorts incidents by the strength of their worst windows.
func LargestFirst(incidents []analysis.Incident) []analysis.Incident {
	return slices.SortedStableFunc(slices.Values(incidents), func(a, b analysis.Incident) int {
		return cmp.Compare(b.Worst.Strength(), a.Worst.Strength())
	})
}

// Descriptions words the first few findings of a window, and counts the rest.
func Descriptions(w analysis.Window) (lines []string) {
	const most = 3
	findings := w.Result.Findings
	for _, f := range findings[:min(len(findings), most)] {
		lines = append(lines, example.Described(f))
	}
	if rest := len(findings) - most; rest > 0 {
		lines = append(lines, "and "+show.Plural(rest, "more finding"))
	}
	return lines
}
