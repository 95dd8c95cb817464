package words

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

// Match lists a query's neighbours and their vote.
func Match(m analysis.Match) string {
	text := func(label *string) string { return *cmp.Or(label, new("")) }
	var lines strings.Builder
	votes, width, vote := 0, 0, text(m.Label)
	for _, n := range m.Neighbors {
		width = max(width, Width(show.Safe(text(n.Label))))
	}
	for _, n := range m.Neighbors {
		if text(n.Label) == vote {
			votes++
		}
		label := show.Safe(text(n.Label))
		if width > 0 {
			label += strings.Repeat(" ", width+2-Width(label))
		}
		fmt.Fprintf(&lines, "  %-9s %s%s\n", show.Number(n.Distance), label, show.Safe(n.Name))
	}
	heading := m.Query + ":"
	if vote != "" {
		heading += fmt.Sprintf(" %s, by %d of %d", vote, votes, len(m.Neighbors))
	}
	if m.TrueLabel != nil && *m.TrueLabel != vote {
		heading += " (wrong: it is " + *m.TrueLabel + ")"
	}
	return show.Safe(heading) + "\n" + lines.String()
}
