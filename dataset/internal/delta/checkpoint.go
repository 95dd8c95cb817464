package delta

import (
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// maxActions bounds a checkpoint's rows and a table's files, which are held in memory.
const maxActions = 10_000_000

var errTooManyFiles = errors.New("the Delta table has more than the limit of 10 million files")

// A checkpointRow reads one row at a time from the columns of a checkpoint. Each must be asked for once in every row.
type checkpointRow struct {
	columns map[string][]checkpointColumn // two for a map: its keys and its values
	err     error
}

type checkpointColumn struct {
	*pq.Leaf
	*pq.Cursor
}

// readCheckpoint leaves out removals, which a checkpoint keeps only for cleaning up.
func readCheckpoint(data *io.SectionReader, use func(action) error) error {
	file, err := pq.Open(data)
	if err != nil {
		return err
	} else if file.Rows > maxActions {
		return errTooManyFiles
	}
	row := checkpointRow{columns: map[string][]checkpointColumn{}}
	for _, leaf := range file.Leaves {
		row.columns[leaf.Name] = append(row.columns[leaf.Name], checkpointColumn{leaf, file.Cursor(leaf)})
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

// each gives the values that the row has in a column, if the checkpoint has that.
func (r *checkpointRow) each(name string, which int, use func(*pq.Leaf, []byte)) {
	if which >= len(r.columns[name]) {
		return
	}
	column := r.columns[name][which]
	for count, more := 0, true; more && r.err == nil; count++ {
		value, err := column.Next()
		if err == nil {
			use(column.Leaf, value)
			more, err = column.InRow()
		}
		if count > table.MaxColumns {
			err = table.ErrTooWide
		}
		if err != nil {
			r.err = fmt.Errorf("column %q: %w", name, table.Truncation(err))
		}
	}
}

func (r *checkpointRow) text(name string) (text string) {
	r.each(name, 0, func(_ *pq.Leaf, value []byte) { text = string(value) })
	return text
}

func (r *checkpointRow) number(name string) (number int64) {
	r.each(name, 0, func(leaf *pq.Leaf, value []byte) {
		if value != nil && leaf.Meaning != pq.Text {
			number = int64(leaf.Number(value))
		}
	})
	return number
}

// list gives a null as empty text, and nothing for a list that is only that.
func (r *checkpointRow) list(name string, which int) (list []string) {
	r.each(name, which, func(_ *pq.Leaf, value []byte) { list = append(list, string(value)) })
	if len(list) == 1 && list[0] == "" {
		return nil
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
