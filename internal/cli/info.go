package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
)

// mostListedColumns keeps the description of an embedding on one screen.
const mostListedColumns = 40

func newInfoCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "info SKETCH...",
		GroupID: groupSketch,
		Short:   "Describe a sketch",
		Long: `Print a sketch's settings, its row count and the statistics of each column.
Several sketches are described as the one that they merge into.`,
		Example: `  streamsw info january.sws
  streamsw sketch data.csv -o - | streamsw info -`,
		Args: wantArgs(1, -1, "a sketch"),
		RunE: func(_ *cobra.Command, args []string) error {
			in, err := a.openSketch(args...)
			if err != nil {
				return err
			}
			info := describeSketch(in.stored)
			if a.json {
				return a.printJSON(info)
			}
			return a.printf("%s", info.text(len(in.files)))
		},
	}
}

type sketchInfo struct {
	Rows            int64        `json:"rows"`
	Skipped         int64        `json:"skipped"`
	Weight          nullable     `json:"weight"`
	Method          string       `json:"method"`
	K               *int         `json:"k"`
	Projections     int          `json:"projections"`
	Scheme          string       `json:"scheme"`
	Seed            uint64       `json:"seed"`
	Scale           string       `json:"scale"`
	ColumnSummaries bool         `json:"column_summaries"`
	Columns         []string     `json:"columns"`
	ByColumn        []columnInfo `json:"by_column"`
}

type columnInfo struct {
	Name    string   `json:"name"`
	Missing int64    `json:"missing"`
	Mean    nullable `json:"mean"`
	StdDev  nullable `json:"stddev"`
	Min     nullable `json:"min"`
	Max     nullable `json:"max"`
	Divisor float64  `json:"divisor"`
}

func describeSketch(sketch *streamsw.Sketch) sketchInfo {
	options := sketch.Options()
	info := sketchInfo{
		Rows:            sketch.Rows(),
		Skipped:         sketch.Skipped(),
		Weight:          nullable(sketch.Weight()),
		Method:          string(options.Method),
		Projections:     options.Directions.Len(),
		Scheme:          string(options.Directions.Scheme()),
		Seed:            options.Seed,
		Scale:           scaleName(options),
		ColumnSummaries: options.ColumnSummaries,
		Columns:         sketchColumnNames(sketch),
	}
	if options.Method != streamsw.Exact {
		info.K = &options.K
	}
	for j, stats := range sketch.Columns() {
		column := columnInfo{
			Name: info.Columns[j], Missing: stats.Missing, Divisor: 1,
			Mean: nullable(stats.Mean), StdDev: nullable(stats.StdDev), Min: nullable(stats.Min), Max: nullable(stats.Max),
		}
		if options.Scale != nil {
			column.Divisor = options.Scale[j]
		}
		info.ByColumn = append(info.ByColumn, column)
	}
	return info
}

func (info sketchInfo) text(files int) string {
	var out fields
	data := describeRows(info.Rows, info.Skipped)
	if float64(info.Weight) != float64(info.Rows) {
		data += " of total weight " + digits(float64(info.Weight), 6)
	}
	data += ", " + plural(len(info.Columns), "column")
	if files > 1 {
		data += ", in " + plural(files, "sketch")
	}
	out.add("data", "%s", data)
	method := info.Method + " (holds all rows)"
	if info.K != nil {
		method = fmt.Sprintf("%s, k = %d", info.Method, *info.K)
	}
	if !info.ColumnSummaries {
		method += ", without summaries of the columns"
	}
	out.add("method", "%s", method)
	out.add("directions", "%s, %s, seed %d", count(info.Projections), info.Scheme, info.Seed)
	out.add("scale", "%s", info.Scale)
	return out.String() + "\n" + info.columnTable()
}

func (info sketchInfo) columnTable() string {
	rows := [][]string{{"column", "mean", "deviation", "min", "max", "missing"}}
	for _, column := range info.ByColumn {
		if name, isFirst := strings.CutSuffix(column.Name, "#category1"); isFirst && isCategory(column.Name) {
			rows = append(rows, []string{name + " (categories)", "", "", "", "", count(column.Missing)})
		} else if !isCategory(column.Name) {
			show := func(x nullable) string { return within(float64(x), float64(column.StdDev)) }
			rows = append(rows, []string{column.Name, show(column.Mean), number(float64(column.StdDev)),
				show(column.Min), show(column.Max), count(column.Missing)})
		}
	}
	if more := len(rows) - 1 - mostListedColumns; more > 0 {
		return table(rows[:1+mostListedColumns]) + fmt.Sprintf("and %s more, which --json lists\n", count(more))
	}
	return table(rows)
}
