package dataset

import (
	"context"

	"github.com/streamsw/streamsw/dataset/internal/input"
)

// A Part is one file of an input, for programs that share the files out among readers.
type Part struct {
	Path string
	// Partitions are the columns that the file's folders, or its table's log, give to all of its rows.
	Partitions []Partition
}

// A Partition is a column that has one value throughout a part. A null is empty.
type Partition struct{ Name, Value string }

// Parts is [Files] with each file's partitions.
func Parts(ctx context.Context, path string) ([]Part, error) {
	listed, _, err := input.List(ctx, path)
	parts := make([]Part, len(listed))
	for i, part := range listed {
		parts[i].Path = part.Path
		for _, p := range part.Partition {
			if p.Null {
				p.Value = ""
			}
			parts[i].Partitions = append(parts[i].Partitions, Partition{p.Name, p.Value})
		}
	}
	return parts, err
}

// Open opens the part by itself, with the columns that it has within its input.
func (p Part) Open(opts Options) (*Reader, error) {
	part := input.Part{Path: p.Path}
	for _, column := range p.Partitions {
		part.Partition = append(part.Partition, input.Partition{Name: column.Name, Value: column.Value, Null: column.Value == ""})
	}
	return newReader(input.DisplayName(p.Path), opts, func(r *Reader) error {
		r.pending, r.parts = []input.Part{part}, 1
		return r.openNextPart()
	})
}
