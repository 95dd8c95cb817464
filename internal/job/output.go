package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// An Output is a kind of file that an option names for writing.
type Output struct {
	option string
	noun   string
	// holds reports whether an existing file is of the kind, and so may be replaced.
	holds func(path string, content io.Reader) bool
	// try fails as writing would, or else with errWritable. Nil is for bytes.
	try func(path string) error
}

// The kinds of output.
var (
	SketchOutput  = Output{option: "Output", noun: "a sketch", holds: startsWith(sketchMagic)}
	IndexOutput   = Output{option: "Output", noun: "an index", holds: startsWith(indexMagic)}
	StateOutput   = Output{option: "State", noun: "a state of watch", holds: startsWith(stateMagic)}
	MapOutput     = Output{option: "Save", noun: "a map", holds: startsWith("\x89SWT")}
	PageOutput    = Output{option: "HTML", noun: "an HTML page", holds: isMarkup("html")}
	DrawingOutput = Output{option: "SVG", noun: "an SVG image", holds: isMarkup("svg")}
	RowOutput     = Output{option: "Output", noun: "a table of numbers in that format", holds: holdsNumbers, try: tryRows}
)

// Check refuses, before any work is done, a path that cannot be written or whose writing would destroy something:
// one of the sources, which may be nil, or a file of another kind. "-" is standard output, and an empty path passes.
func (o Output) Check(ctx context.Context, path string, sources ...*source.Source) error {
	if path == "" {
		return nil
	}
	if err := o.check(ctx, path, sources); err != nil {
		return option.Errorf(o.option, "`%s` %w", o.option, err)
	}
	return nil
}

func (o Output) check(ctx context.Context, path string, sources []*source.Source) error {
	if IsStandardOutput(path) {
		return checkNoInput(path, sources)
	}
	if !storage.IsRemote(path) {
		if err := checkFolderOf(path); err != nil {
			return err
		}
	}
	old, err := storage.Stat(ctx, path)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case old.IsDir || strings.HasSuffix(path, "/"):
		return fmt.Errorf("%s is a folder; give a file's name", path)
	case err == nil && !old.Regular:
		return nil // a pipe can be opened only once
	case err == nil:
		if err := checkNoInput(path, sources); err != nil {
			return err
		}
	}
	if o.try != nil {
		err = o.try(path)
	} else {
		err = storage.Write(ctx, path, func(io.Writer) error { return errWritable })
	}
	switch {
	case !errors.Is(err, errWritable):
		return fmt.Errorf("%s cannot be written: %w", path, cmp.Or(errors.Unwrap(err), err))
	case old.Size == 0:
		return nil
	}
	return o.checkKind(ctx, path)
}

// errWritable ends a trial write before it replaces anything.
var errWritable = errors.New("writable")

func (o Output) checkKind(ctx context.Context, path string) error {
	file, _, err := storage.Open(ctx, path)
	if err != nil {
		return err
	}
	defer file.Close()
	if !o.holds(path, file) {
		return fmt.Errorf("%s would overwrite a file that is not %s; remove it first, or write to another name", path, o.noun)
	}
	return nil
}

func checkFolderOf(path string) error {
	folder := filepath.Dir(resolved(path))
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return fmt.Errorf("%s: there is no folder %s", path, filepath.Dir(path))
	}
	return CheckNoWindows(folder, path)
}

// CheckNoWindows refuses to put anything into a folder of windows, where it would be taken for one of them.
func CheckNoWindows(folder, path string) error {
	if window.IsFolder(folder) {
		return fmt.Errorf("%s is inside a folder of windows, which must hold nothing else; write it elsewhere", path)
	}
	return nil
}

func checkNoInput(path string, sources []*source.Source) error {
	for _, file := range filesOf(sources) {
		same := storage.IsRemote(path) && SameFile(file, path)
		if input, err := statStream(file, os.Stdin); err == nil && input.Mode().IsRegular() {
			target, err := statStream(path, os.Stdout)
			same = err == nil && os.SameFile(input, target)
		}
		if same {
			return fmt.Errorf("%s would overwrite the input %s; write to another name", path, show.Path(file))
		}
	}
	return nil
}

func filesOf(sources []*source.Source) (files []string) {
	for _, from := range sources {
		for _, path := range cmp.Or(from, new(source.Source)).Paths {
			found, _ := dataset.Files(path) // a missing input is reported when it is opened
			files = append(files, found...)
		}
	}
	return files
}

// otherFormats are extensions that promise something else than the CSV which rows would be written as.
var otherFormats = strings.Fields(".sws .swi .html .svg .bz2 .xz .lz4 .zip .tar .h5 .hdf5 .pkl .xls .orc .avro .safetensors")

func tryRows(path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); slices.Contains(otherFormats, extension) {
		return fmt.Errorf("the output is rows, not a %s file; name a .csv, .tsv or .npy file", extension)
	}
	return dataset.WriteFile(path, dataset.Layout{Width: 1}, func(*dataset.Writer) error { return errWritable })
}

// WriteBytes replaces a file at one stroke, or writes to standard output.
func WriteBytes(path string, content []byte) error {
	if !IsStandardOutput(path) {
		return storage.WriteBytes(context.Background(), path, content) // also after an interrupt
	}
	_, err := os.Stdout.Write(content)
	return err
}

// statStream is os.Stat, with "-" for a standard stream.
func statStream(path string, standard *os.File) (fs.FileInfo, error) {
	if path == "-" {
		return standard.Stat()
	}
	return os.Stat(path)
}
