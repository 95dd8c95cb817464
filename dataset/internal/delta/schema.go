package delta

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A File is a Parquet file of a table, with what the log says of it. It is plain data, so that it can be sent to a worker.
type File struct {
	Path             string
	Schema           string            // the table's, as JSON
	Mapping          string            // how stored columns are found: by "id", by physical "name", or else by their own names
	PartitionColumns []string          // the table's
	PartitionValues  map[string]string // by physical name; a null is empty or absent
	Omitted          []string          // partition columns that are not wanted, by either name
	Deleted          Vector
}

// A field is a column of the schema, or a member of a struct.
type field struct {
	Name     string
	Type     dataType
	Metadata struct {
		ID           int32  `json:"delta.columnMapping.id"`
		PhysicalName string `json:"delta.columnMapping.physicalName"`
	}
}

type dataType struct {
	Name    string    `json:"type"`
	Fields  []field   // of a struct
	SQLType *dataType // how a type of Spark's own, such as a vector, is stored
}

// UnmarshalJSON also reads a primitive type, which is only its name.
func (t *dataType) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &t.Name)
	}
	type object dataType
	err := json.Unmarshal(data, (*object)(t))
	if t.SQLType != nil {
		*t = *t.SQLType
	}
	return err
}

// A column is a field below any structs, with its names dotted through them.
type column struct {
	name, physical, kind string
	id                   int32
}

func (f *File) flatten(columns []column, parent column, fields []field) []column {
	for _, member := range fields {
		physical := member.Name
		if f.Mapping != "" && member.Metadata.PhysicalName != "" {
			physical = member.Metadata.PhysicalName
		}
		c := column{parent.name + member.Name, parent.physical + physical, member.Type.Name, member.Metadata.ID}
		switch c.kind {
		case "struct":
			columns = f.flatten(columns, column{name: c.name + ".", physical: c.physical + "."}, member.Type.Fields)
		case "void": // which readers drop
		default:
			columns = append(columns, c)
		}
	}
	return columns
}

// key is what a column is found by in a file. Delta ignores the letter case of names.
func (f *File) key(name string, id int32) string {
	if f.Mapping == "id" {
		return strconv.Itoa(int(id))
	}
	return strings.ToLower(name)
}

// Apply gives the file its table's columns, and hides its deleted rows. A column that it does not store is null.
func (f *File) Apply(ctx context.Context, file *pq.File) error {
	var schema dataType
	if json.Unmarshal([]byte(f.Schema), &schema) != nil || schema.Name != "struct" {
		return errors.New("the schema in the Delta table's log is damaged")
	}
	stored := map[string][]*pq.Leaf{} // several for a map, or for "a.b" beside a struct a with a member b
	for _, leaf := range file.Leaves {
		key := f.key(leaf.Name, leaf.ID)
		stored[key] = append(stored[key], leaf)
	}
	if f.Mapping == "id" && len(stored["0"]) == len(file.Leaves) {
		return errors.New("the Delta table finds its columns by their ids, and this file has none")
	}
	file.Leaves = nil
	for _, c := range f.flatten(nil, column{}, schema.Fields) {
		leaf, key := pq.Constant(nil), f.key(c.physical, c.id)
		switch isPartition := slices.Contains(f.PartitionColumns, c.name); {
		case isPartition && (slices.Contains(f.Omitted, c.name) || slices.Contains(f.Omitted, c.physical)):
			continue
		case isPartition:
			value, err := partitionValue(c.kind, f.PartitionValues[c.physical])
			if err != nil {
				return fmt.Errorf("the Delta table's log gives its partition %s the value %s, which is no %s",
					table.Quote(c.name), table.Quote(f.PartitionValues[c.physical]), table.Quote(c.kind))
			}
			leaf = pq.Constant(value)
			leaf.IsPartition, leaf.Naive = true, leaf.Naive || c.kind == "timestamp_ntz"
		case c.kind == "variant":
			leaf.Meaning = columnar.Nested
		case len(stored[key]) > 0:
			leaf, stored[key] = stored[key][0], stored[key][1:]
		}
		leaf.Name, file.Leaves = c.name, append(file.Leaves, leaf)
	}
	deleted, err := f.Deleted.rows(ctx)
	if err != nil {
		return fmt.Errorf("its deletion vector cannot be read: %w", err)
	}
	return file.Delete(deleted)
}

// partitionValue reads a value as the log spells it. A time without a zone is taken for UTC.
func partitionValue(kind, text string) (any, error) {
	kind, _, _ = strings.Cut(kind, "(") // a decimal's precision
	switch {
	case kind == "string" || kind == "binary":
		return text, nil
	case text == "" || text == "__HIVE_DEFAULT_PARTITION__":
		return nil, nil
	}
	switch kind {
	case "boolean":
		isTrue, err := strconv.ParseBool(text)
		if isTrue {
			return int64(1), err
		}
		return int64(0), err
	case "byte", "short", "integer", "long":
		return strconv.ParseInt(text, 10, 64)
	case "float":
		return strconv.ParseFloat(text, 32)
	case "double", "decimal":
		return strconv.ParseFloat(text, 64)
	case "date":
		day, err := time.Parse(time.DateOnly, text)
		return pq.Date(day.Unix() / (24 * 3600)), err
	case "timestamp", "timestamp_ntz":
		for _, layout := range []string{time.DateTime, time.DateOnly} { // the second from before a date was widened
			if t, err := time.Parse(layout, text); err == nil {
				return t, nil
			}
		}
		return time.Parse(time.RFC3339, text)
	}
	return text, nil
}
