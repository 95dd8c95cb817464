package delta

import (
	"errors"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// maxActions bounds a checkpoint's rows and a table's files, which are held in memory.
const maxActions = 10_000_000

var errTooManyFiles = errors.New("the Delta table has more than the limit of 10 million files")

// A checkpointRow reads one row at a time from the columns of a checkpoint. Each must be asked for once in every row.
type checkpointRow struct {
	columns map[string][]*pq.Cursor // two for a map: its keys and its values
	err     error
}

// readCheckpoint leaves out removals, which a checkpoint keeps only for cleaning up.
func readCheckpoint(data *io.SectionReader, use func(action) error) error {
	file, err := pq.Open(data)
	if err != nil {
		return err
	} else if file.Rows > maxActions {
		return errTooManyFiles
	}
	row := checkpointRow{columns: map[string][]*pq.Cursor{}}
	for _, leaf := range file.Leaves {
		row.columns[leaf.Name] = append(row.columns[leaf.Name], file.Cursor(leaf))
	}
	for range file.Rows {
		a := row.next()
		if row.err != nil {
			return row.err
		}
		if err := use(a); err != nil {
			return err
		}
	}
	return nil
}

func (r *checkpointRow) next() (a action) {
	add := fileAction{
		r.text("add.path"), r.pairs("add.partitionValues"), r.number("add.modificationTime"),
		Vector{
			StorageType: r.text("add.deletionVector.storageType"), PathOrInlineDv: r.text("add.deletionVector.pathOrInlineDv"),
			Offset: r.number("add.deletionVector.offset"), SizeInBytes: r.number("add.deletionVector.sizeInBytes"),
			Cardinality: r.number("add.deletionVector.cardinality"),
		},
	}
	if add.Path != "" {
		a.Add = new(add)
	}
	if path := r.text("sidecar.path"); path != "" {
		a.Sidecar = &fileAction{Path: path}
	}
	if p := (protocol{int(r.number("protocol.minReaderVersion")), r.list("protocol.readerFeatures", 0)}); p.MinReaderVersion != 0 {
		a.Protocol = new(p)
	}
	m := metadata{r.text("metaData.schemaString"), r.list("metaData.partitionColumns", 0), r.pairs("metaData.configuration")}
	if r.text("metaData.id") != "" {
		a.MetaData = new(m)
	}
	return a
}

// read moves a column to the row, and returns how many values that has in it. The checkpoint may lack the column.
func (r *checkpointRow) read(name string, which int) (column *pq.Cursor, count int) {
	if which >= len(r.columns[name]) || r.err != nil {
		return nil, 0
	}
	count, err := r.columns[name][which].Next()
	if err != nil {
		r.err = table.ColumnError(name, table.Truncation(err))
	}
	return r.columns[name][which], count
}

func (r *checkpointRow) text(name string) string {
	if column, count := r.read(name, 0); count > 0 {
		return string(column.Text(0))
	}
	return ""
}

func (r *checkpointRow) number(name string) int64 {
	if column, count := r.read(name, 0); count > 0 && column.Meaning() == columnar.Number {
		number, _ := column.Number(0)
		return int64(number)
	}
	return 0
}

// list gives a null as empty text.
func (r *checkpointRow) list(name string, which int) (list []string) {
	column, count := r.read(name, which)
	for k := range count {
		list = append(list, string(column.Text(k)))
	}
	return list
}

func (r *checkpointRow) pairs(name string) map[string]string {
	keys, values := r.list(name, 0), r.list(name, 1)
	if keys == nil {
		return nil
	}
	pairs := make(map[string]string, len(keys))
	for i, key := range keys[:min(len(keys), len(values))] {
		pairs[key] = values[i]
	}
	return pairs
}
