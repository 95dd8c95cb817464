package window

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

const (
	lockName      = ".lock"
	stagingName   = ".staging"
	committedName = ".committed"
)

// A journal replaces many files of a folder, all or none. New versions gather in a staging folder. Renaming that
// folder is the commit; moving its files into place can be finished by the next run.
type journal struct {
	root string
	lock *flock.Flock
}

// openJournal locks the folder, completes a commit that was cut short and drops work that was never committed.
func openJournal(root string) (*journal, error) {
	if err := os.MkdirAll(root, 0o777); err != nil {
		return nil, err
	}
	j := &journal{root, flock.New(filepath.Join(root, lockName), flock.SetPermissions(0o666))}
	if locked, err := j.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("lock %s: %w", root, err)
	} else if !locked {
		return nil, fmt.Errorf("another streamsw is writing windows to %s", root)
	}
	if err := errors.Join(j.publish(), j.discard()); err != nil {
		return nil, errors.Join(err, j.lock.Unlock())
	}
	return j, nil
}

func (j *journal) read(name string) ([]byte, error) {
	content, err := os.ReadFile(filepath.Join(j.root, stagingName, name))
	if errors.Is(err, fs.ErrNotExist) {
		return os.ReadFile(filepath.Join(j.root, name))
	}
	return content, err
}

func (j *journal) names() (names []string, err error) {
	entries, err := os.ReadDir(j.root)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names, err
}

func (j *journal) stage(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Join(j.root, stagingName), 0o777); err != nil {
		return err
	}
	mode := fs.FileMode(0o666)
	if old, err := os.Stat(filepath.Join(j.root, name)); err == nil {
		mode = old.Mode().Perm() | 0o200 // not even the staged copy is open to more people
	}
	file, err := os.OpenFile(filepath.Join(j.root, stagingName, name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}

func (j *journal) commit() error {
	syncFolder(filepath.Join(j.root, stagingName))
	if err := os.Rename(filepath.Join(j.root, stagingName), filepath.Join(j.root, committedName)); errors.Is(err, fs.ErrNotExist) {
		return nil // nothing has changed
	} else if err != nil {
		return err
	}
	syncFolder(j.root)
	return j.publish()
}

func (j *journal) publish() error {
	committed := filepath.Join(j.root, committedName)
	entries, err := os.ReadDir(committed)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	for _, entry := range entries {
		if err := atomicfile.Rename(filepath.Join(committed, entry.Name()), filepath.Join(j.root, entry.Name())); err != nil {
			return err
		}
	}
	syncFolder(j.root)
	return os.Remove(committed)
}

func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync() // not every system can sync a folder
		folder.Close()
	}
}

func (j *journal) discard() error { return os.RemoveAll(filepath.Join(j.root, stagingName)) }

func (j *journal) close() error { return errors.Join(j.discard(), j.lock.Unlock()) }
