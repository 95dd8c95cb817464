package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// checkOutput refuses, before any work is done, an output that cannot be written or is one of the inputs.
// The flag is for messages. "-" is standard output, and an empty path passes.
func (a *app) checkOutput(flag, path string, inputs ...*input) error {
	var files []string
	for _, in := range inputs {
		files = append(files, in.files...)
	}
	return a.checkOutputFiles(flag, path, files...)
}

// checkOutputFiles is checkOutput for inputs given by their paths.
func (a *app) checkOutputFiles(flag, path string, files ...string) error {
	if path == "" {
		return nil
	}
	target, err := statStream(path, a.stdout)
	if err != nil {
		if folder, err := os.Stat(filepath.Dir(path)); path != "-" && (err != nil || !folder.IsDir()) {
			return fmt.Errorf("%s %s: there is no folder %s", flag, path, filepath.Dir(path))
		}
		return nil
	}
	if target.IsDir() {
		return fmt.Errorf("%s %s is a folder; give a file's name", flag, path)
	}
	for _, file := range files {
		if source, err := statStream(file, a.stdin); err == nil && source.Mode().IsRegular() && os.SameFile(source, target) {
			return fmt.Errorf("%s %s would overwrite the input %s; write to another name", flag, path, displayName(file))
		}
	}
	return nil
}

// statStream is os.Stat, with "-" for a standard stream.
func statStream(path string, standard any) (fs.FileInfo, error) {
	if path != "-" {
		return os.Stat(path)
	}
	if file, ok := standard.(*os.File); ok {
		return file.Stat()
	}
	return nil, fs.ErrNotExist
}

// checkBinaryOutput refuses to send binary output to a terminal, or to mix it with a JSON result.
func (a *app) checkBinaryOutput(path string) error {
	switch {
	case isStandardOutput(path) && isTerminal(a.stdout), path == "/dev/tty":
		return errors.New("the output is binary and would garble the terminal; name a file with -o, or redirect it")
	case isStandardOutput(path) && a.json:
		return usagef("--json and -o - cannot share standard output")
	}
	return nil
}

// writeBinary replaces a file at one stroke, or writes to standard output if path is "-".
func (a *app) writeBinary(path string, content []byte) error {
	if err := a.checkBinaryOutput(path); err != nil {
		return err
	}
	if !isStandardOutput(path) {
		return atomicfile.WriteBytes(path, content)
	}
	_, err := a.stdout.Write(content)
	return err
}

// writeRows replaces a file at one stroke, in the format of its extension, or prints CSV if path is "-".
func (a *app) writeRows(path string, layout dataset.Layout, write func(*dataset.Writer) error) error {
	if hasExtension(path, ".sws") {
		return usagef("-o %s: the output is rows, not a sketch; name a .csv, .tsv or .npy file", path)
	}
	if !isStandardOutput(path) {
		return dataset.WriteFile(path, layout, write)
	}
	if isTerminal(a.stdout) && layout.Columns != nil {
		names := make([]string, len(layout.Columns))
		for j, name := range layout.Columns {
			names[j] = safe(name)
		}
		layout.Columns = names
	}
	writer, err := dataset.NewWriter(barErasingWriter{a}, "csv", layout)
	if err != nil {
		return err
	}
	if err := write(writer); err != nil {
		return err
	}
	return writer.Close()
}

// barErasingWriter is standard output, which may share a terminal with a progress bar.
type barErasingWriter struct{ app *app }

func (w barErasingWriter) Write(p []byte) (int, error) {
	w.app.clearBar()
	return w.app.stdout.Write(p)
}

func isStandardOutput(path string) bool { return path == "-" || path == "/dev/stdout" }

func isEmptyFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == 0
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}
