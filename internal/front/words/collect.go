package words

import (
	"fmt"

	"github.com/streamsw/streamsw/internal/base/show"
)

// Added says what a folder of windows has gained.
func Added(folder string, rows, skipped int64, columns, newWindows, replaced int) string {
	windows := show.Plural(newWindows, "new window")
	if replaced > 0 {
		windows += ", " + show.Plural(replaced, "window") + " replaced"
	}
	return fmt.Sprintf("added to %s: %s, %s, %s\n", show.Safe(folder), allRows(rows, skipped, columns > 0), show.Plural(columns, "numeric column"), windows)
}
