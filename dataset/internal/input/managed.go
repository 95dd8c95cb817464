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
	has := func(name string) bool { return hasEntry(entries, name) }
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
	root := storage.Join(f.real, "")
	files, err := delta.Read(l.ctx, f.real)
	if err == nil && len(files) == 0 {
		l.note("the Delta table %s is empty", table.Quote(f.path))
	}
	for _, file := range files {
		part := Part{Path: file.Path, Partitions: f.partition, Delta: file}
		if inner, isInside := strings.CutPrefix(file.Path, root); isInside {
			part.Path = storage.Join(f.path, inner)
		}
		l.add(f, file.Path, part)
	}
	return err
}

// enclosing is the table in whose folder some files lie, if there is one.
type enclosing struct {
	format, root string
	current      map[string]*delta.File // the files of a Delta table
}

// addFound adds a file that a glob or a partition's folder has led to, as the table around it would have it.
func (l *lister) addFound(f *folder, entry storage.Entry) error {
	around, err := l.tableAround(f.real)
	if err != nil {
		return err
	}
	real, part := storage.Join(f.real, entry.Name), Part{Path: storage.Join(f.path, entry.Name), Partitions: f.partition}
	if entry.Regular {
		part.Size = entry.Size
	}
	mayBeOwn := f.real == around.root || slices.Contains([]string{"parquet", "", "bin"}, Extension(entry.Name))
	switch file := around.current[real]; {
	case file != nil:
		part.joinTable(*file, around.root)
	case around.format == "", !mayBeOwn: // such as exports in a subfolder
	case around.format == "Delta":
		l.note("passed over files that are no part of the Delta table's current version")
		return nil
	case !l.globbing:
		return refuseTable(around.root, around.format)
	default:
		l.note("these are files of an Apache %s table, so any rows that were deleted or replaced are read too", around.format)
	}
	l.add(f, real, part)
	return nil
}

// joinTable lets the log give the partitions within a table. As elsewhere, one whose folder the user has named is no column.
func (p *Part) joinTable(file delta.File, root string) {
	folders := strings.Split(filepath.ToSlash(strings.TrimPrefix(file.Path, root)), "/")
	for _, name := range slices.Backward(folders[:len(folders)-1]) {
		switch key, _, found := strings.Cut(name, "="); {
		case !found || key == "":
		case len(p.Partitions) > 0:
			p.Partitions = p.Partitions[:len(p.Partitions)-1]
		default:
			file.Omitted = append(file.Omitted, unescape(key))
		}
	}
	p.Delta = &file
}

// tableAround looks in a folder and those above it, since a table's files may lie below partitions or random prefixes.
func (l *lister) tableAround(folder string) (around *enclosing, err error) {
	if known := l.around[folder]; known != nil {
		return known, nil
	}
	outer, name := splitFolder(folder)
	around = &enclosing{root: folder}
	switch {
	case l.has(folder, delta.LogFolder):
		var files []*delta.File
		files, err = delta.Read(l.ctx, folder)
		around.format, around.current = "Delta", map[string]*delta.File{}
		for _, file := range files {
			around.current[file.Path] = file
		}
	case l.has(folder, ".hoodie"):
		around.format = "Hudi"
	case name == "data" && l.isIceberg(outer):
		around.format = "Iceberg"
	case name != "" && !isMarker(name): // a table's log and its change data are not its rows
		around, err = l.tableAround(outer)
	}
	l.around[folder] = around
	return around, err
}

func (l *lister) has(folder, name string) bool {
	if entries, known := l.listed[folder]; known {
		return hasEntry(entries, name)
	}
	_, err := storage.Stat(l.ctx, storage.Join(folder, name))
	return err == nil
}

func hasEntry(entries []storage.Entry, name string) bool {
	return slices.ContainsFunc(entries, func(entry storage.Entry) bool { return entry.Name == name })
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
		l.add(f, storage.Join(f.real, shard.Filename), Part{Path: storage.Join(f.path, shard.Filename), Partitions: f.partition})
	}
	return nil
}
