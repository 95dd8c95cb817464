package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/delta"
	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// A Part is one file of an input.
type Part struct {
	Path       string
	Size       int64 // of a regular file that was found in a folder; else 0
	Partitions []Partition
	Delta      *delta.File // nil outside a Delta table
}

// Open opens the part's file.
func (p Part) Open(ctx context.Context) (*Input, error) {
	in, err := Open(ctx, p.Path)
	if err == nil && p.Delta != nil {
		in.ApplyLog = func(file *pq.File) error { return p.Delta.Apply(ctx, file) }
	}
	return in, err
}

// A Partition is a column whose one value for a part is given by a folder such as region=EU. A null is empty.
type Partition struct{ Name, Value string }

// List returns the parts that a file, a folder or a glob stands for, in order, and notes on what was left out.
func List(ctx context.Context, path string) (parts []Part, notes []string, err error) {
	if path == "-" {
		return []Part{{Path: path}}, nil, nil
	}
	l := lister{ctx: ctx, listed: map[string][]storage.Entry{}, seen: map[string]int{}, around: map[string]*enclosing{}}
	entry, err := storage.Stat(ctx, path)
	switch {
	case err == nil && !entry.IsDir:
		return []Part{{Path: path}}, nil, nil
	case err == nil:
		err = l.walk(l.root(path))
	case strings.ContainsAny(path, "*?[") && (!storage.IsRemote(path) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)):
		err = l.glob(path)
	}
	switch {
	case err != nil:
		return nil, nil, err
	case len(l.parts) == 0 && len(l.passedOver) > 0:
		return nil, nil, fmt.Errorf("%s: no data files found, only %s; a glob reads files of any name", path, table.QuoteAll(l.passedOver))
	case len(l.parts) == 0:
		return nil, nil, fmt.Errorf("%s: %s", path, strings.Join(append([]string{"no data files found"}, l.notes...), "; "))
	case len(l.passedOver) > 0:
		l.note("passed over files that are not data: %s", table.QuoteAll(l.passedOver))
	}
	for _, note := range l.notes {
		notes = append(notes, path+": "+note)
	}
	return l.parts, notes, nil
}

type lister struct {
	ctx               context.Context
	parts             []Part
	passedOver, notes []string
	globbing          bool

	listed map[string][]storage.Entry // remote folders
	seen   map[string]int             // the place in parts of each file, by its path without links to folders
	around map[string]*enclosing      // by the folder that may be a table's
}

func (l *lister) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(l.notes, note) {
		l.notes = append(l.notes, note)
	}
}

// A folder is a place in a walk.
type folder struct {
	path      string
	real      string // absolute, and without links
	linked    bool   // it was reached through a link
	parent    *folder
	partition []Partition
}

func (l *lister) root(path string) *folder {
	if storage.IsRemote(path) && !strings.HasSuffix(path, "/"+storage.Unnamed) {
		path = strings.TrimSuffix(path, "/")
	}
	return &folder{path: path, real: realPath(path)}
}

func realPath(path string) string {
	if storage.IsRemote(path) {
		return path
	}
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	if !filepath.IsAbs(path) {
		here, _ := filepath.Abs(".")
		here, _ = filepath.EvalSymlinks(here)
		path = filepath.Join(here, path)
	}
	return path
}

func (f *folder) enter(name string) *folder {
	path := storage.Join(f.path, name)
	inner := &folder{path: path, real: realPath(path), parent: f, partition: f.partition}
	inner.linked = f.linked || inner.real != storage.Join(f.real, name)
	if key, value, found := strings.Cut(name, "="); found && key != "" {
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		inner.partition = append(slices.Clip(f.partition), Partition{unescape(key), unescape(value)})
	}
	return inner
}

// loops reports whether the folder holds one that the walk has come through.
func (f *folder) loops() bool {
	for outer := f.parent; f.linked && outer != nil; outer = outer.parent {
		if strings.HasPrefix(storage.Join(outer.real, ""), storage.Join(f.real, "")) {
			return true
		}
	}
	return false
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// entries lists a folder, with part-2 before part-10.
func (l *lister) entries(f *folder) (entries []storage.Entry, err error) {
	entries, known := l.listed[f.path]
	if !known {
		if entries, err = storage.List(l.ctx, cmp.Or(f.path, ".")); err != nil {
			return nil, err
		}
	}
	if storage.IsRemote(f.path) {
		l.listed[f.path] = entries
	}
	slices.SortFunc(entries, func(a, b storage.Entry) int { return compareNaturally(sortName(a), sortName(b)) })
	return entries, l.ctx.Err()
}

// sortName puts entries in the order of their whole paths.
func sortName(entry storage.Entry) string {
	if entry.IsDir {
		return entry.Name + "/"
	}
	return entry.Name
}

// listAhead lists all below a remote folder at once, before its subfolders are entered.
func (l *lister) listAhead(f *folder, subfolder string) error {
	if _, known := l.listed[storage.Join(f.path, subfolder)]; known || !storage.IsRemote(f.path) {
		return nil
	}
	files, err := storage.ListDeep(l.ctx, f.path)
	below := map[string][]storage.Entry{storage.Join(f.path, subfolder): nil}
	for _, entry := range files {
		// The file goes into its folder, and each folder that is new into the one above it.
		for path, known := entry.Name, false; !known && strings.Contains(path, "/"); entry = (storage.Entry{IsDir: true}) {
			slash := strings.LastIndex(path, "/")
			path, entry.Name = path[:slash], cmp.Or(path[slash+1:], storage.Unnamed)
			outer := storage.Join(f.path, path)
			if strings.HasSuffix(outer, "/") {
				outer += storage.Unnamed
			}
			_, known = below[outer]
			below[outer] = append(below[outer], entry)
		}
	}
	maps.Copy(l.listed, below)
	return err
}

// walk adds all data files below a folder.
func (l *lister) walk(f *folder) error {
	entries, err := l.entries(f)
	if err != nil {
		return err
	}
	if managed, err := l.addManaged(f, entries); managed || err != nil {
		return err
	}
	for _, entry := range entries {
		switch {
		case isMarker(entry.Name):
		case entry.IsDir:
			err = l.descend(f, entry.Name, l.walk)
		case isDataName(entry.Name):
			err = l.addFound(f, entry)
		default:
			l.passedOver = append(l.passedOver, entry.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// descend visits a subfolder, as one of a walk to any depth.
func (l *lister) descend(f *folder, name string, visit func(*folder) error) error {
	if err := l.listAhead(f, name); err != nil {
		return err
	}
	if inner := f.enter(name); !inner.loops() {
		return visit(inner)
	}
	return nil
}

// add counts a file once, by its own name if it is also reached through a link.
func (l *lister) add(f *folder, real string, part Part) {
	if place, seen := l.seen[real]; !seen {
		l.seen[real], l.parts = len(l.parts), append(l.parts, part)
	} else if !f.linked {
		l.parts[place] = part
	}
}
