package delta

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/storage"
)

var knownFeatures = []string{
	"columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "typeWidening-preview", "v2Checkpoint", "vacuumProtocolCheck",
	"variantType", "variantType-preview", "variantShredding", "variantShredding-preview",
}

const exportAdvice = "export the table to plain Parquet with Spark or DuckDB"

type replay struct {
	root     string
	live     map[string]*fileAction // by path
	sidecars []string
	protocol *protocol
	metadata *metadata
}

// Read returns the current files of the table in a folder, in the order in which they were written.
func Read(ctx context.Context, root string) ([]*File, error) {
	log := storage.Join(root, LogFolder)
	entries, err := storage.List(ctx, log)
	if err != nil {
		return nil, err
	}
	checkpoint, commits, err := replayOrder(entries)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", root, err)
	}
	r := replay{root: root, live: map[string]*fileAction{}}
	read := func(folder string, names []string, use func(action) error) {
		for _, name := range names {
			if err == nil {
				err = readActions(ctx, storage.Join(folder, name), use)
			}
		}
	}
	read(log, checkpoint, func(a action) error { a.Remove = nil; return r.apply(a) })
	read(storage.Join(log, "_sidecars"), r.sidecars, func(a action) error { return r.apply(action{Add: a.Add}) })
	read(log, commits, r.apply)
	if err != nil {
		return nil, err
	}
	files, err := r.files()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", root, err)
	}
	return files, nil
}

func unescape(uri string) string {
	if plain, err := url.PathUnescape(uri); err == nil {
		return plain
	}
	return uri
}

// key is the same however the log spells a file's path.
func (r *replay) key(f *fileAction) string {
	located, _ := locate(r.root, f.Path) // a file in other storage is a fault only if it stays
	return located
}

func (r *replay) apply(a action) error {
	if a.Remove != nil {
		// A commit may add a file with its new deletion vector before it removes it with the old one.
		if key := r.key(a.Remove); r.live[key] != nil && r.live[key].DeletionVector.ID() == a.Remove.DeletionVector.ID() {
			delete(r.live, key)
		}
	}
	if a.Add != nil {
		r.live[r.key(a.Add)] = a.Add
	}
	if a.Sidecar != nil {
		r.sidecars = append(r.sidecars, path.Base(unescape(a.Sidecar.Path)))
	}
	r.protocol, r.metadata = cmp.Or(a.Protocol, r.protocol), cmp.Or(a.MetaData, r.metadata)
	if len(r.live) > maxActions {
		return errTooManyFiles
	}
	return nil
}

func (r *replay) checkFeatures() error {
	switch {
	case r.protocol == nil || r.metadata == nil:
		return errors.New("the Delta table's log states no protocol or no metadata")
	case r.protocol.MinReaderVersion > 3:
		return fmt.Errorf("the Delta table needs reader version %d, and streamsw has 3; %s", r.protocol.MinReaderVersion, exportAdvice)
	}
	for _, feature := range r.protocol.ReaderFeatures {
		if !slices.Contains(knownFeatures, feature) {
			return fmt.Errorf("the Delta table uses the reader feature %s, which streamsw lacks; %s", table.Quote(feature), exportAdvice)
		}
	}
	return nil
}

// mapping returns the table's mode of column mapping, which counts only if the protocol has the feature.
func (r *replay) mapping() string {
	mode := strings.ToLower(r.metadata.Configuration["delta.columnMapping.mode"])
	if mode == "none" || r.protocol.MinReaderVersion != 2 && !slices.Contains(r.protocol.ReaderFeatures, "columnMapping") {
		return ""
	}
	return mode
}

func (r *replay) files() (files []*File, err error) {
	if err := r.checkFeatures(); err != nil {
		return nil, err
	}
	for _, add := range slices.SortedFunc(maps.Values(r.live), func(a, b *fileAction) int {
		return cmp.Or(cmp.Compare(a.ModificationTime, b.ModificationTime), strings.Compare(a.Path, b.Path))
	}) {
		file := &File{Schema: r.metadata.SchemaString, Mapping: r.mapping(), PartitionColumns: r.metadata.PartitionColumns,
			PartitionValues: add.PartitionValues, Deleted: add.DeletionVector}
		if file.Path, err = locate(r.root, add.Path); err != nil {
			return nil, err
		}
		if file.Deleted.Path, err = file.Deleted.locate(r.root); err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

// locate resolves a URI of the log. Only a shallow clone has absolute ones.
func locate(root, uri string) (string, error) {
	located := unescape(uri)
	scheme, rest, _ := strings.Cut(located, ":/")
	switch {
	case scheme == "file":
		located = "/" + strings.TrimLeft(strings.TrimPrefix(rest, "/localhost/"), "/")
		if filepath.IsAbs(located[1:]) { // it has a drive
			located = located[1:]
		}
	case scheme == "s3a" || scheme == "s3n":
		located = "s3:/" + rest
	case !storage.IsRemote(located) && !path.IsAbs(located):
		return storage.Join(root, located), nil
	}
	if storage.IsRemote(located) != storage.IsRemote(root) {
		return located, fmt.Errorf("the Delta table has a file in other storage, %s; %s", table.Quote(located), exportAdvice)
	}
	return located, nil
}
