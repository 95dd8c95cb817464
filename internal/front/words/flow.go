package words

import (
	"fmt"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

// Flow says how far a flow has come.
func Flow(r *analysis.FlowResult) string {
	if r.Steps == 0 {
		return fmt.Sprintf("left %s in place, at distance %s", show.Plural(r.Rows, "row"), show.Number(r.Distance))
	}
	return fmt.Sprintf("moved %s in %s; %s", show.Plural(r.Rows, "row"), show.Plural(r.Steps, "step"),
		describeMove(r.StartDistance, r.Distance, r.HeldOut, r.Layout.Width))
}

// Transport says how near a map brings its source.
func Transport(r *analysis.TransportResult) string {
	text := describeMove(r.StartDistance, r.Distance, r.HeldOut, r.Transport.Dim())
	if !r.NewRows {
		text += "; rows that the map has not seen will end further away"
	}
	return text
}

func describeMove(before, after float64, heldOut bool, columns int) string {
	where := ""
	if heldOut {
		where = ", on directions that were not fitted"
	} else if columns > 1 {
		where = " on the fitted directions, and more is left on others"
	}
	return fmt.Sprintf("the distance went from %s to %s%s", show.Number(before), show.Number(after), where)
}
