package dataset

import (
	"context"

	"github.com/streamsw/streamsw/dataset/internal/delta"
	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/internal/base/show"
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

// A Partition is the Name of a column, and the Value that it has throughout a part. A null is empty.
type Partition = input.Partition

// Parts is [Files] with what each file needs to be read by itself.
func Parts(ctx context.Context, path string) ([]Part, error) {
	listed, _, err := input.List(ctx, path)
	parts := make([]Part, len(listed))
	for i, part := range listed {
		parts[i] = Part(part)
	}
	return parts, err
}

// Open opens the part by itself, with the columns that it has within its input.
func (p Part) Open(opts Options) (*Reader, error) {
	return newReader(show.Path(p.Path), opts, func(r *Reader) error {
		r.pending, r.parts = []input.Part{input.Part(p)}, 1
		return r.openNextPart()
	})
}
