package input

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/delta"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// addManaged deals with a folder whose own metadata says which of its files count, and reports whether it is one.
func (l *lister) addManaged(f *folder, entries []storage.Entry) (managed bool, err error) {
	has := func(name string) bool {
		return slices.ContainsFunc(entries, func(entry storage.Entry) bool { return entry.Name == name })
	}
	switch {
	case has(delta.LogFolder):
		return true, l.addDelta(f)
	case has(".hoodie"):
		return true, refuseTable(f.path, "Hudi")
	case has("metadata") && l.isIceberg(f.path):
		return true, refuseTable(f.path, "Iceberg")
	case has(storage.StartMark) && !has(storage.SuccessMark):
		return true, fmt.Errorf("%s: the job that writes these windows has not finished, since there is no %s; a glob reads those that are there", f.path, storage.SuccessMark)
	case has("dataset_dict.json"):
		return true, l.addSplits(f)
	case has("dataset_info.json") && slices.ContainsFunc(entries, isArrowShard):
		return true, l.addShards(f, entries, has("state.json"))
	}
	return false, nil
}

func refuseTable(root, format string) error {
	return fmt.Errorf("%s: this is an Apache %s table, whose folder also holds rows that were deleted or replaced; export it to Parquet with "+
		"Spark, DuckDB or Trino, or if it has only ever been added to, read its files with the glob %q", root, format, storage.Join(root, "**/*.parquet"))
}

func (l *lister) isIceberg(root string) bool {
	entries, _ := storage.List(l.ctx, storage.Join(root, "metadata"))
	return slices.ContainsFunc(entries, func(entry storage.Entry) bool { return strings.Contains(entry.Name, ".metadata.json") })
}

func (l *lister) addDelta(f *folder) error {
	snapshot, err := delta.Read(l.ctx, f.path)
	if err == nil && len(snapshot.Files) == 0 {
		l.note("the Delta table %s is empty", table.Quote(f.path))
	}
	for _, file := range snapshot.Files {
		part := Part{file.Path, slices.Clip(f.partition)}
		for _, name := range snapshot.PartitionColumns {
			part.Partition = append(part.Partition, Partition{name, file.Partition[name], file.Partition[name] == ""})
		}
		l.add(f, storage.Join(f.real, strings.TrimPrefix(file.Path, storage.Join(f.path, ""))), part)
	}
	return err
}

// enclosing is what a folder above some files is, if a table.
type enclosing struct {
	format  string
	current map[string]bool // the files of a Delta table
}

// isCurrent tells whether a file that a glob or a partition's folder has led to still belongs to the table around it.
func (l *lister) isCurrent(folder, file string) (bool, error) {
	root := folder
	for outer, name := splitFolder(root); strings.Contains(name, "="); outer, name = splitFolder(root) {
		root = outer
	}
	around := l.around[root]
	if around == nil {
		var err error
		if around, err = l.identify(root); err != nil {
			return false, err
		}
		l.around[root] = around
	}
	switch {
	case around.format == "Delta" && !around.current[file]:
		l.note("passed over files that are no part of the Delta table's current version")
		return false, nil
	case around.format == "" || around.format == "Delta":
	case !l.globbing:
		return false, refuseTable(root, around.format)
	default:
		l.note("these are files of an Apache %s table, so any rows that were deleted or replaced are read too", around.format)
	}
	return true, nil
}

func (l *lister) identify(root string) (*enclosing, error) {
	has := func(name string) bool {
		if entries, known := l.listed[root]; known {
			return slices.ContainsFunc(entries, func(entry storage.Entry) bool { return entry.Name == name })
		}
		_, err := storage.Stat(l.ctx, storage.Join(root, name))
		return err == nil
	}
	switch outer, name := splitFolder(root); {
	case has(delta.LogFolder):
		snapshot, err := delta.Read(l.ctx, root)
		around := &enclosing{"Delta", map[string]bool{}}
		for _, file := range snapshot.Files {
			around.current[file.Path] = true
		}
		return around, err
	case has(".hoodie"):
		return &enclosing{format: "Hudi"}, nil
	case name == "data" && l.isIceberg(outer):
		return &enclosing{format: "Iceberg"}, nil
	}
	return &enclosing{}, nil
}

// splitFolder gives no name for a root or a bucket.
func splitFolder(path string) (outer, name string) {
	if !storage.IsRemote(path) {
		return filepath.Dir(path), strings.Trim(filepath.Base(path), `/\`)
	}
	if strings.Count(path, "/") < 3 {
		return path, ""
	}
	slash := strings.LastIndex(path, "/")
	return path[:slash], path[slash+1:]
}

// The rest is about folders that Hugging Face's datasets library saves.

// isArrowShard passes over the results of map and filter that the library keeps beside a data set.
func isArrowShard(entry storage.Entry) bool {
	return strings.HasSuffix(entry.Name, ".arrow") && !strings.HasPrefix(entry.Name, "cache-")
}

func (l *lister) readJSON(f *folder, name string, into any) error {
	path := storage.Join(f.path, name)
	content, err := storage.ReadFile(l.ctx, path, table.MaxLineBytes)
	if err == nil && json.Unmarshal(content, into) != nil {
		return fmt.Errorf("%s: this is not as Hugging Face datasets writes it", path)
	}
	return err
}

func (l *lister) addSplits(f *folder) error {
	var saved struct{ Splits []string }
	if err := l.readJSON(f, "dataset_dict.json", &saved); err != nil {
		return err
	}
	if len(saved.Splits) > 1 {
		l.note("read the splits %s as one table; give a split's folder to read it alone", table.QuoteAll(saved.Splits))
	}
	for _, split := range saved.Splits {
		inner := f.enter(split)
		if !filepath.IsLocal(split) || filepath.Base(split) != split || split == "." || inner.loops() {
			return fmt.Errorf("%s: %s is no name of a split", f.path, table.Quote(split))
		}
		if err := l.walk(inner); err != nil {
			return err
		}
	}
	return nil
}

func (l *lister) addShards(f *folder, entries []storage.Entry, hasState bool) error {
	type shard struct{ Filename string }
	var state struct {
		Shards []shard `json:"_data_files"`
	}
	if hasState {
		if err := l.readJSON(f, "state.json", &state); err != nil {
			return err
		}
	}
	for _, entry := range entries { // the library's cache has no list
		if !hasState && isArrowShard(entry) {
			state.Shards = append(state.Shards, shard{entry.Name})
		}
	}
	for _, shard := range state.Shards {
		l.add(f, storage.Join(f.real, shard.Filename), Part{storage.Join(f.path, shard.Filename), f.partition})
	}
	return nil
}
