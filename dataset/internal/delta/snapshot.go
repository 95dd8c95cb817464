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

// harmlessFeatures leave a table's Parquet files readable as they are, or are checked where they are used.
var harmlessFeatures = []string{
	"columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "typeWidening-preview", "v2Checkpoint", "vacuumProtocolCheck",
	"variantType", "variantType-preview",
}

const exportAdvice = "export the table to plain Parquet with Spark or DuckDB"

// A Snapshot is a table's current version.
type Snapshot struct {
	PartitionColumns []string
	Files            []File // in the order in which they were written
}

// A File is a Parquet file of a table.
type File struct {
	Path      string
	Partition map[string]string // a null is empty or absent
}

// The log tells one file from another by its path together with its deletion vector.
type fileKey struct {
	path    string
	deleted deletionVector
}

type replay struct {
	live     map[fileKey]*fileAction
	sidecars []string
	protocol *protocol
	metadata *metadata
}

// Read returns the current version of the table in a folder.
func Read(ctx context.Context, root string) (Snapshot, error) {
	log := storage.Join(root, LogFolder)
	entries, err := storage.List(ctx, log)
	if err != nil {
		return Snapshot{}, err
	}
	checkpoint, commits, err := replayOrder(entries)
	if err != nil {
		return Snapshot{}, fmt.Errorf("%s: %w", root, err)
	}
	r := replay{live: map[fileKey]*fileAction{}}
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
		return Snapshot{}, err
	}
	snapshot, err := r.snapshot(root)
	if err != nil {
		return Snapshot{}, fmt.Errorf("%s: %w", root, err)
	}
	return snapshot, nil
}

func unescape(uri string) string {
	if plain, err := url.PathUnescape(uri); err == nil {
		return plain
	}
	return uri
}

func (f *fileAction) key() fileKey { return fileKey{unescape(f.Path), f.DeletionVector} }

func (r *replay) apply(a action) error {
	if a.Remove != nil {
		delete(r.live, a.Remove.key())
	}
	if a.Add != nil {
		r.live[a.Add.key()] = a.Add
	}
	if a.Sidecar != nil {
		r.sidecars = append(r.sidecars, path.Base(unescape(a.Sidecar.Path)))
	}
	if r.protocol, r.metadata = cmp.Or(a.Protocol, r.protocol), cmp.Or(a.MetaData, r.metadata); len(r.live) > maxActions {
		return errTooManyFiles
	}
	return nil
}

func (r *replay) checkFeatures() error {
	lacking := func(feature, advice string) error {
		return fmt.Errorf("the Delta table uses the reader feature %s, which streamsw lacks; %s", table.Quote(feature), advice)
	}
	switch {
	case r.protocol == nil || r.metadata == nil:
		return errors.New("the Delta table's log states no protocol or no metadata")
	case r.protocol.MinReaderVersion > 3:
		return fmt.Errorf("the Delta table needs reader version %d, and streamsw has 3; %s", r.protocol.MinReaderVersion, exportAdvice)
	case !strings.EqualFold(cmp.Or(r.metadata.Configuration["delta.columnMapping.mode"], "none"), "none"):
		return lacking("columnMapping", exportAdvice)
	}
	for _, feature := range r.protocol.ReaderFeatures {
		if !slices.Contains(harmlessFeatures, feature) {
			return lacking(feature, exportAdvice)
		}
	}
	for key := range r.live {
		if key.deleted.StorageType != "" {
			return lacking("deletionVectors", "rewrite its files with REORG TABLE ... APPLY (PURGE), or "+exportAdvice)
		}
	}
	return nil
}

func (r *replay) snapshot(root string) (Snapshot, error) {
	if err := r.checkFeatures(); err != nil {
		return Snapshot{}, err
	}
	s := Snapshot{PartitionColumns: r.metadata.PartitionColumns}
	for _, add := range slices.SortedFunc(maps.Values(r.live), func(a, b *fileAction) int {
		return cmp.Or(cmp.Compare(a.ModificationTime, b.ModificationTime), strings.Compare(a.Path, b.Path))
	}) {
		located, err := locate(root, add.Path)
		if err != nil {
			return s, err
		}
		s.Files = append(s.Files, File{located, add.PartitionValues})
	}
	return s, nil
}

// locate resolves a URI of the log. Only a shallow clone has absolute ones.
func locate(root, uri string) (string, error) {
	located := unescape(uri)
	scheme, rest, _ := strings.Cut(located, ":/")
	switch {
	case scheme == "file":
		located = "/" + strings.TrimLeft(rest, "/")
		if filepath.IsAbs(located[1:]) { // it has a drive
			located = located[1:]
		}
	case scheme == "s3a" || scheme == "s3n":
		located = "s3:/" + rest
	case !storage.IsRemote(located) && !path.IsAbs(located):
		return storage.Join(root, located), nil
	}
	if storage.IsRemote(located) != storage.IsRemote(root) {
		return "", fmt.Errorf("the Delta table has a file in other storage, %s; %s", table.Quote(located), exportAdvice)
	}
	return located, nil
}
