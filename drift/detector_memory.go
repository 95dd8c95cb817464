package drift

import (
	"fmt"

	"github.com/streamsw/streamsw/drift/internal/scan"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/show"
)

// checkMemory refuses a calibration on so many rows that would not fit. It holds their projections twice, and for each
// direction the windows of the simulated streams.
func (s detectorSettings) checkMemory(rows int) error {
	const windowBytes = 45_000
	rows, directions := min(rows, scan.PoolRows(s.dim())), len(s.Directions)/max(1, s.numbers())
	if need := float64(directions) * (8*float64(rows) + windowBytes); !memory.Fits(need) {
		what := fmt.Sprintf("`Projections` %d and a reference of %s", directions, show.Plural(rows, "row"))
		return memory.Refuse("Projections", what, need, "take fewer directions")
	}
	return nil
}
