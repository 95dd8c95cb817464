package window

import (
	"context"
	"errors"
	"io/fs"

	"github.com/streamsw/streamsw/internal/base/storage"
)

// A bucket keeps a folder in an object store, which has neither locks nor renames. A commit writes one object after
// another, each only if it is still as it was first read. Since a window holds the record of its own rows, a commit
// that stops half way is completed by doing the run again.
type bucket struct {
	ctx      context.Context
	root     string
	versions map[string]storage.Version
	staged   []stagedObject
	scratch  storage.Scratch
}

type stagedObject struct {
	name    string
	content storage.Kept
}

func (b *bucket) read(name string) ([]byte, error) {
	content, version, err := storage.ReadVersion(b.ctx, storage.Join(b.root, name))
	if _, read := b.versions[name]; !read && (err == nil || errors.Is(err, fs.ErrNotExist)) {
		b.versions[name] = version
	}
	return content, err
}

func (b *bucket) names() (names []string, err error) {
	entries, err := storage.List(b.ctx, b.root)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if !entry.IsDir {
			names = append(names, entry.Name)
		}
	}
	return names, err
}

func (b *bucket) stage(name string, content []byte) error {
	kept, err := b.scratch.Keep(content)
	b.staged = append(b.staged, stagedObject{name, kept})
	return err
}

func (b *bucket) commit() error {
	for _, object := range b.staged {
		content, err := object.content()
		if err != nil {
			return err
		}
		b.versions[object.name], err = storage.WriteIf(b.ctx, storage.Join(b.root, object.name), content, b.versions[object.name])
		if err != nil {
			return err
		}
	}
	b.staged = nil
	return nil
}

func (b *bucket) discard() error {
	b.staged, b.versions = nil, map[string]storage.Version{}
	return nil
}

func (b *bucket) close() error { return b.scratch.Close() }
