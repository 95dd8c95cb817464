package job

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/source"
)

// CheckOutput refuses, before any work is done, an output that cannot be written or is among the sources, which may
// be nil. The option is for messages. "-" is standard output, and an empty path passes.
func CheckOutput(name, path string, sources ...*source.Source) error {
	if path == "" {
		return nil
	}
	target, err := statStream(path, os.Stdout)
	if err != nil {
		if folder, err := os.Stat(filepath.Dir(path)); path != "-" && (err != nil || !folder.IsDir()) {
			return option.Errorf(name, "`%s` %s: there is no folder %s", name, path, filepath.Dir(path))
		}
		return nil
	}
	if target.IsDir() {
		return option.Errorf(name, "`%s` %s is a folder; give a file's name", name, path)
	}
	for _, file := range filesOf(sources) {
		if input, err := statStream(file, os.Stdin); err == nil && input.Mode().IsRegular() && os.SameFile(input, target) {
			return option.Errorf(name, "`%s` %s would overwrite the input %s; write to another name", name, path, DisplayName(file))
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

// CheckSketchOutput also guards against a forgotten name, as in "-o *.csv", which would put a sketch over data.
func CheckSketchOutput(path string, sources ...*source.Source) error {
	if IsRegular(path) && !IsEmptyFile(path) && !isSketchFile(path) {
		return option.Errorf("Output", "`Output` %s would overwrite a file that is not a sketch; remove it first, or write to another name", path)
	}
	return CheckOutput("Output", path, sources...)
}

// CheckRowOutput also finds out before long work, and not after it, that rows cannot be written in a file's format.
func CheckRowOutput(path string, sources ...*source.Source) error {
	if HasExtension(path, ".sws") {
		return option.Errorf("Output", "`Output` %s: the output is rows, not a sketch; name a .csv, .tsv or .npy file", path)
	}
	if err := CheckOutput("Output", path, sources...); err != nil || path == "" || path == "-" {
		return err
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil // a pipe can be opened only once
	}
	errWritable := errors.New("writable")
	if err := dataset.WriteFile(path, dataset.Layout{Width: 1}, func(*dataset.Writer) error { return errWritable }); !errors.Is(err, errWritable) {
		return err
	}
	return nil
}

// WriteBytes replaces a file at one stroke, or writes to standard output.
func WriteBytes(path string, content []byte) error {
	if !IsStandardOutput(path) {
		return atomicfile.WriteBytes(path, content)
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
