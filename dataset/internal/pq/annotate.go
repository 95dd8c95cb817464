package pq

import (
	"encoding/base64"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/ipc"
)

// annotate applies what Arrow and pandas note about columns that Parquet has no type for.
func (f *File) annotate(pairs []format.KeyValue) {
	for _, pair := range pairs {
		switch pair.Key {
		case "pandas":
			f.applyPandas([]byte(pair.Value))
		case "ARROW:schema":
			stored, _ := base64.StdEncoding.DecodeString(pair.Value)
			if schema, err := ipc.ParseSchema(stored); err == nil {
				f.applyArrow(leavesOf(nil, schema.Fields))
			}
		}
	}
}

func leavesOf(leaves, fields []*ipc.Field) []*ipc.Field {
	for _, field := range fields {
		if len(field.Children) == 0 {
			leaves = append(leaves, field)
		}
		leaves = leavesOf(leaves, field.Children)
	}
	return leaves
}

// applyArrow gives times their zone and durations their unit, and finds Polars' integers of 128 bits.
func (f *File) applyArrow(fields []*ipc.Field) {
	if len(fields) != len(f.Leaves) {
		return
	}
	for i, leaf := range f.Leaves {
		leaf.Zone, leaf.Naive = fields[i].Zone, leaf.Naive || fields[i].Naive
		if fields[i].Type == ipc.Duration && leaf.physical == format.Int64 && leaf.Meaning == columnar.Number && !leaf.decimal {
			leaf.IsDuration, leaf.decimal, leaf.scale = true, true, fields[i].Scale
		}
		if fields[i].Type == ipc.Int && leaf.size == 16 && leaf.Meaning == columnar.Text {
			leaf.Meaning, leaf.int128, leaf.unsigned = columnar.Number, true, fields[i].Unsigned
		}
	}
}

func (f *File) applyPandas(notes []byte) {
	columns := ipc.PandasColumns(notes)
	for _, leaf := range f.Leaves {
		noted := columns[leaf.Name]
		leaf.IsIndex, leaf.IsPeriod = noted.IsIndex, noted.IsPeriod()
		if start := ipc.PeriodStart(noted.Type); start != nil && leaf.physical == format.Int64 && leaf.Meaning != columnar.Nested {
			leaf.Meaning, leaf.Naive, leaf.period = columnar.Instant, true, start
		}
		if leaf.Meaning == columnar.TimeOfDay && strings.HasPrefix(noted.Type, "timedelta") { // as fastparquet writes them
			leaf.Meaning, leaf.IsDuration = columnar.Number, true
		}
	}
}
