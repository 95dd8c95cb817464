// Package atomicfile replaces files so that a failed or killed write leaves the old one whole.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write gives fill a buffered writer on a temporary file beside path, then syncs that file and renames it to path.
// A link is followed and an existing file keeps its permissions. A device or pipe is written in place.
func Write(path string, fill func(io.Writer) error) error {
	if err := replace(path, fill); err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

// WriteBytes is Write for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Rename moves a file over another, whose permissions it takes.
func Rename(from, to string) error {
	if old, err := os.Stat(to); err == nil {
		_ = os.Chmod(from, old.Mode().Perm()) // some file systems have no permissions
	}
	return os.Rename(from, to)
}

func replace(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, statErr := os.Stat(path)
	if statErr == nil && !old.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return withoutPath(err)
		}
		return errors.Join(fillBuffered(file, fill), file.Close())
	}

	// The leading dot keeps a killed write's leftover out of globs and folder inputs.
	folder := filepath.Dir(path)
	temporary := filepath.Join(folder, fmt.Sprintf(".streamsw-%016x.tmp", rand.Uint64()))
	permissions := fs.FileMode(0o666)
	if statErr == nil {
		permissions = 0o600 // nobody may open it who could not open the old file
	}
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, permissions)
	if err != nil {
		return withoutPath(err)
	}
	defer os.Remove(temporary)
	defer file.Close()
	if err := fillBuffered(file, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := Rename(temporary, path); err != nil {
		return err
	}
	if directory, err := os.Open(folder); err == nil {
		_ = directory.Sync() // makes the rename durable where folders can be synced
		directory.Close()
	}
	return nil
}

func fillBuffered(file *os.File, fill func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := fill(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// withoutPath drops the temporary name, which means nothing to the user.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
