// Package storage reads, lists and writes files by name, whether they are local or in an object store such as
// s3://bucket/key. A store's client registers itself here, so that no package has to import it to use it.
package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// The empty files by which a job marks a folder that it fills file by file. The second is Hadoop's, which schedulers know.
const (
	StartMark   = "_STREAMSW_STARTED"
	SuccessMark = "_SUCCESS"
)

// Unnamed is the name of the folder that lies between two slashes in a row, as an object's key may have them.
const Unnamed = "/"

// An Entry is a file or a folder. A link counts as what it leads to.
type Entry struct {
	Name    string // relative to the folder that was listed
	Size    int64
	IsDir   bool
	Regular bool    // not a folder, pipe or device
	Version Version // of an object; a local file has none
}

// A File can be read in any order if its entry is regular.
type File interface {
	io.ReadCloser
	io.ReaderAt
}

// A Place is a file or folder in an object store. What is absent gives [fs.ErrNotExist].
type Place interface {
	Stat(ctx context.Context) (Entry, error)
	// List returns a folder's entries, or if deep the files at any depth below it, with slashes in their names.
	List(ctx context.Context, deep bool) ([]Entry, error)
	// Open returns a file that gives the bytes of one version, or fails with [ErrConflict].
	Open(ctx context.Context) (File, Entry, error)
	// Write replaces a file whole or not at all.
	Write(ctx context.Context, content *io.SectionReader) error
	// WriteIf is Write if the file has the given version, and otherwise fails with [ErrConflict].
	WriteIf(ctx context.Context, content []byte, was Version) (Version, error)
}

// A Store finds the places whose names start with one scheme.
type Store func(ctx context.Context, path string) (Place, error)

var stores sync.Map // by scheme

// Register makes a store serve the names that start with scheme://.
func Register(scheme string, store Store) { stores.Store(scheme, store) }

// scheme returns what stands before "://", or nothing for a local path. One letter is a drive.
func scheme(path string) string {
	scheme, _, found := strings.Cut(path, "://")
	if scheme = strings.ToLower(scheme); !found || len(scheme) < 2 || strings.Trim(scheme, "abcdefghijklmnopqrstuvwxyz0123456789") != "" {
		return ""
	}
	return scheme
}

// IsRemote reports whether a name is an address and no local path.
func IsRemote(path string) bool { return scheme(path) != "" }

// remote calls the place of an address, and puts the address in its error.
func remote(ctx context.Context, path string, call func(Place) error) error {
	var place Place
	var err error
	switch store, known := stores.Load(scheme(path)); {
	case known:
		place, err = store.(Store)(ctx, path)
	case scheme(path) == "s3":
		err = errors.New(`this program cannot reach S3 unless it has import _ "github.com/streamsw/streamsw/s3"`)
	default:
		err = fmt.Errorf("files cannot be reached at %s://, only on disk and at s3://; copy the data, or pipe it in", scheme(path))
	}
	if err == nil {
		err = call(place)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Join puts a name, which may have slashes, below a folder.
func Join(folder, name string) string {
	if IsRemote(folder) {
		return strings.TrimSuffix(folder, "/") + "/" + name
	}
	if folder == "" || os.IsPathSeparator(folder[len(folder)-1]) {
		return folder + filepath.FromSlash(name)
	}
	return folder + string(filepath.Separator) + filepath.FromSlash(name) // not cleaned: link/.. is not .
}

// Absolute returns a path that does not depend on the working folder.
func Absolute(path string) (string, error) {
	if IsRemote(path) {
		return path, nil
	}
	return filepath.Abs(path)
}

// Stat describes a file or folder.
func Stat(ctx context.Context, path string) (entry Entry, err error) {
	if IsRemote(path) {
		err = remote(ctx, path, func(p Place) (err error) { entry, err = p.Stat(ctx); return err })
		return entry, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return Entry{}, withoutCall(err)
	}
	return entryOf(info), nil
}

func entryOf(info fs.FileInfo) Entry {
	return Entry{Name: info.Name(), Size: info.Size(), IsDir: info.IsDir(), Regular: info.Mode().IsRegular()}
}

// List returns the entries of a folder. A broken link is an entry that cannot be opened.
func List(ctx context.Context, folder string) ([]Entry, error) {
	if IsRemote(folder) {
		return listRemote(ctx, folder, false)
	}
	found, err := os.ReadDir(folder)
	entries := make([]Entry, len(found))
	for i, f := range found {
		entries[i], _ = Stat(ctx, Join(folder, f.Name()))
		entries[i].Name = f.Name()
	}
	return entries, withoutCall(err)
}

// ListDeep returns the files at any depth below a remote folder, which takes far fewer requests than a walk.
func ListDeep(ctx context.Context, folder string) ([]Entry, error) {
	return listRemote(ctx, folder, true)
}

func listRemote(ctx context.Context, folder string, deep bool) (entries []Entry, err error) {
	err = remote(ctx, folder, func(p Place) (err error) { entries, err = p.List(ctx, deep); return err })
	return entries, err
}

// Open opens a file for reading.
func Open(ctx context.Context, path string) (file File, entry Entry, err error) {
	if IsRemote(path) {
		err = remote(ctx, path, func(p Place) (err error) { file, entry, err = p.Open(ctx); return err })
		return file, entry, err
	}
	local, err := os.Open(path)
	if err != nil {
		return nil, Entry{}, withoutCall(err)
	}
	if info, err := local.Stat(); err == nil {
		entry = entryOf(info)
	}
	return local, entry, nil
}

// ReadFile returns a file's content, or only its first bytes if most is not negative.
func ReadFile(ctx context.Context, path string, most int64) ([]byte, error) {
	if most < 0 && !IsRemote(path) {
		content, err := os.ReadFile(path)
		return content, withoutCall(err)
	}
	file, entry, err := Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if most < 0 {
		most = entry.Size
	}
	content, err := io.ReadAll(io.LimitReader(file, most))
	if err != nil && IsRemote(path) {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return content, withoutCall(err)
}

// Write replaces a file by what fill writes, whole or not at all.
func Write(ctx context.Context, path string, fill func(io.Writer) error) error {
	if !IsRemote(path) {
		return atomicfile.Write(path, fill)
	}
	return remote(ctx, path, func(p Place) error {
		content := &Scratch{inMemory: heldBytes}
		defer content.Close()
		if err := fill(content); err != nil {
			return err
		}
		return p.Write(ctx, content.reader())
	})
}

// WriteBytes is Write for content that is already in memory.
func WriteBytes(ctx context.Context, path string, content []byte) error {
	return Write(ctx, path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// withoutCall drops the name of the system call from an error.
func withoutCall(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError{e}
	}
	return err
}

type pathError struct{ cause *fs.PathError }

func (e pathError) Error() string { return e.cause.Path + ": " + e.cause.Err.Error() }
func (e pathError) Unwrap() error { return e.cause }
