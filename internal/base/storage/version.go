package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
)

// A Version tells one content of an object from another. That of an absent object is empty.
type Version string

// ErrConflict says that an object is no longer of the version that the caller knows.
var ErrConflict = errors.New("another writer has changed the object")

const readAttempts = 10

// ReadVersion returns the content of an object, and the version of that content.
func ReadVersion(ctx context.Context, path string) (content []byte, version Version, err error) {
	read := func(p Place) error {
		file, entry, err := p.Open(ctx)
		if err != nil {
			return err
		}
		defer file.Close()
		version = entry.Version
		content, err = io.ReadAll(file)
		return err
	}
	for range readAttempts {
		if err = remote(ctx, path, read); !errors.Is(err, ErrConflict) {
			break
		}
	}
	return content, version, err
}

// WriteIf replaces an object only if it is still of the given version, or still absent, and returns the new version.
//
// A write whose reply is lost is sent again, and then conflicts with itself. So an object that already holds this content
// counts as written. If another writer has replaced it since, the error is [ErrConflict] although the write took place.
func WriteIf(ctx context.Context, path string, content []byte, was Version) (now Version, err error) {
	err = remote(ctx, path, func(p Place) (err error) { now, err = p.WriteIf(ctx, content, was); return err })
	if errors.Is(err, ErrConflict) {
		if found, version, err := ReadVersion(ctx, path); err == nil && bytes.Equal(found, content) {
			return version, nil
		}
	}
	return now, err
}
