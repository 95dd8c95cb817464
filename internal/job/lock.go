package job

import (
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/source"
)

// LockState checks a watcher's state file as an output, and keeps other watchers off it until the run is closed.
func (r *Run) LockState(path string, sources ...*source.Source) error {
	if storage.IsRemote(path) {
		return option.Errorf("State", "`State` %s must be a file on disk, where it can be locked", path)
	}
	if err := StateOutput.Check(r.Context, path, sources...); err != nil || r.tryLock(path) {
		return err
	}
	return option.Errorf("State", "`State` %s is in use by another watch; stop that one, or give each stream a state of its own", path)
}

// LockIndex waits until no other run writes an index, and keeps them off it until this one is closed.
func (r *Run) LockIndex(path string, appending bool) error {
	if storage.IsRemote(path) && appending {
		return option.Errorf("Append", "`Append` needs an index on disk, where it can be locked; copy it to %s afterwards", path)
	}
	for !r.tryLock(path) {
		r.Note("waiting for another run that is writing %s", path)
		select {
		case <-r.Context.Done():
			return r.Context.Err()
		case <-time.After(100 * time.Millisecond):
		}
	}
	return nil
}

// tryLock is false if another run holds a file. The lock is on a hidden file beside it, since saving replaces the file
// itself, and the system frees it when a process dies.
func (r *Run) tryLock(path string) bool {
	if info, err := os.Stat(path); path == "" || IsStandardOutput(path) || storage.IsRemote(path) || err == nil && !info.Mode().IsRegular() {
		return true
	}
	folder, name := filepath.Split(resolved(path))
	for {
		lock := flock.New(filepath.Join(folder, "."+name+".lock"), flock.SetPermissions(0o666))
		if locked, err := lock.TryLock(); err != nil {
			r.Warn("%s cannot be locked, so let no other run write it: %v", path, err)
			return true
		} else if !locked {
			return false
		}
		// The last holder may have removed the file after it was opened here.
		held, _ := lock.Stat()
		if named, err := os.Stat(lock.Path()); err == nil && os.SameFile(held, named) {
			r.AtExit(func() { unlock(lock) })
			return true
		}
		_ = lock.Unlock()
	}
}

func unlock(lock *flock.Flock) {
	err := os.Remove(lock.Path())
	_ = lock.Unlock()
	if err != nil {
		_ = os.Remove(lock.Path()) // Windows removes a file only while nobody has it open
	}
}
