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
	where := ""
	if r.HeldOut {
		where = ", on directions that were not fitted"
	} else if r.Layout.Width > 1 {
		where = ", as far as the sketch tells"
	}
	return fmt.Sprintf("moved %s in %s; the distance went from %s to %s%s",
		show.Plural(r.Rows, "row"), show.Plural(r.Steps, "step"), show.Number(r.StartDistance), show.Number(r.Distance), where)
}
