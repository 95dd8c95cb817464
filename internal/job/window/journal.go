package window

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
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

// latest returns the path of a file's newest version, staged or not.
func (j *journal) latest(name string) string {
	path := filepath.Join(j.root, stagingName, name)
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return path
	}
	return filepath.Join(j.root, name)
}

// stage returns the path at which to write a file's next version.
func (j *journal) stage(name string) (string, error) {
	return filepath.Join(j.root, stagingName, name), os.MkdirAll(filepath.Join(j.root, stagingName), 0o777)
}

func (j *journal) commit() error {
	if err := os.Rename(filepath.Join(j.root, stagingName), filepath.Join(j.root, committedName)); err != nil {
		return err
	}
	j.sync()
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
		if err := os.Rename(filepath.Join(committed, entry.Name()), filepath.Join(j.root, entry.Name())); err != nil {
			return err
		}
	}
	j.sync()
	return os.Remove(committed)
}

func (j *journal) sync() {
	if folder, err := os.Open(j.root); err == nil {
		_ = folder.Sync() // not every system can sync a folder
		folder.Close()
	}
}

func (j *journal) discard() error { return os.RemoveAll(filepath.Join(j.root, stagingName)) }

func (j *journal) close() error { return errors.Join(j.discard(), j.lock.Unlock()) }
