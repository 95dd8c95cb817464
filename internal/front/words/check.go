package words

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/example"
	"github.com/streamsw/streamsw/monitor"
)

// Check gives the verdict, and the cells of the example rows if those were asked for.
func Check(r *monitor.CheckResult) string {
	var out strings.Builder
	for _, line := range r.Lines() {
		out.WriteString(show.Safe(line) + "\n")
	}
	for _, w := range r.Windows {
		if w.Result.Examples != nil {
			fmt.Fprintf(&out, "The distance of %s comes most from %s.\n", w.Name, example.Rows(w.Result.Examples))
		}
		if w.Result.Cells != nil {
			out.WriteString("\n" + Table(Cells(w.Result.Cells)))
		}
	}
	return out.String()
}

// Cells lays out example rows below a header. It is nil if there are none.
func Cells(rows []analysis.ExampleRow) (table [][]string) {
	if len(rows) == 0 {
		return nil
	}
	// A table can gain columns from file to file, at its end.
	header := []string{"row"}
	for _, row := range rows {
		line := []string{strconv.FormatInt(row.Number, 10)}
		for j, cell := range row.Cells {
			if j+1 == len(header) {
				header = append(header, cell.Column)
			}
			line = append(line, cell.Text)
		}
		table = append(table, line)
	}
	return append([][]string{header}, table...)
}
