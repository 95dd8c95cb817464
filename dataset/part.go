package dataset

import (
	"context"

	"github.com/streamsw/streamsw/dataset/internal/delta"
	"github.com/streamsw/streamsw/dataset/internal/input"
)

// A Part is one file of an input, for programs that share the files out among readers.
type Part struct {
	Path string
	// Partitions are the columns that the file's folders give to all of its rows.
	Partitions []Partition
	// Delta is nil unless the file belongs to a Delta table.
	Delta *DeltaFile
}

// A DeltaFile is what a Delta table's log says of a file: its columns, partitions and deleted rows. It is plain data
// that can be sent to a worker; its fields may change between releases.
type DeltaFile = delta.File

// Revision changes when rows of the part are deleted while its file stays as it is. It is empty if none have been.
func (p Part) Revision() string {
	if p.Delta == nil {
		return ""
	}
	return p.Delta.Deleted.ID()
}

// A Partition is a column that has one value throughout a part. A null is empty.
type Partition struct{ Name, Value string }

// Parts is [Files] with what each file needs to be read by itself.
func Parts(ctx context.Context, path string) ([]Part, error) {
	listed, _, err := input.List(ctx, path)
	parts := make([]Part, len(listed))
	for i, part := range listed {
		parts[i].Path, parts[i].Delta = part.Path, part.Delta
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
	part := input.Part{Path: p.Path, Delta: p.Delta}
	for _, column := range p.Partitions {
		part.Partition = append(part.Partition, input.Partition{Name: column.Name, Value: column.Value, Null: column.Value == ""})
	}
	return newReader(input.DisplayName(p.Path), opts, func(r *Reader) error {
		r.pending, r.parts = []input.Part{part}, 1
		return r.openNextPart()
	})
}
