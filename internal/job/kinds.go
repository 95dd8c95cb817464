package job

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// How the project's own files start.
const (
	sketchMagic = "\x89SWS"
	indexMagic  = "\x89SWI"
	stateMagic  = "\x89SWW"
)

// sketchPrefix is how many bytes tell a sketch from data.
const sketchPrefix = 8

// Errors for a file of the project's own where a sketch or rows are wanted.
var (
	ErrIndex = fmt.Errorf("%w, but an index of clouds", streamsw.ErrNotSketch)
	ErrState = fmt.Errorf("%w, but a state of watch", streamsw.ErrNotSketch)
)

// prefixOf returns a file's first bytes. One that cannot be read is left for its reader to report.
func (r *Run) prefixOf(path string) []byte {
	prefix, _ := storage.ReadFile(r.Context, path, sketchPrefix)
	return prefix
}

func checkNotMistaken(name string, prefix []byte) error {
	switch {
	case bytes.HasPrefix(prefix, []byte(indexMagic)):
		return fmt.Errorf("%s is %w", name, ErrIndex)
	case bytes.HasPrefix(prefix, []byte(stateMagic)):
		return fmt.Errorf("%s is %w", name, ErrState)
	}
	return nil
}

func startsWith(magic string) func(string, io.Reader) bool {
	return func(_ string, content io.Reader) bool {
		start, _ := io.ReadAll(io.LimitReader(content, int64(len(magic))))
		return string(start) == magic
	}
}

// isMarkup recognises a document by its first element.
func isMarkup(element string) func(string, io.Reader) bool {
	return func(_ string, content io.Reader) bool {
		start, _ := io.ReadAll(io.LimitReader(content, 4096))
		return regexp.MustCompile(`(?is)^\x{feff}?(\s|<\?.*?\?>|<!--.*?-->)*<(!doctype\s+)?` + element + `\b`).Match(start)
	}
}

// holdsNumbers reports whether a file starts as one would that rows were written to under its name. A table with
// text in it does not, so it is someone's data.
func holdsNumbers(path string, content io.Reader) bool {
	path = strings.ToLower(path)
	switch extension := filepath.Ext(path); extension {
	case ".gz", ".gzip":
		plain, err := gzip.NewReader(content)
		return err == nil && holdsNumbers(strings.TrimSuffix(path, extension), plain)
	case ".zst", ".zstd":
		plain, err := zstd.NewReader(content, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return false
		}
		defer plain.Close()
		return holdsNumbers(strings.TrimSuffix(path, extension), plain)
	case ".npy":
		return startsWith("\x93NUMPY")(path, content)
	}
	const mostRecords, mostBytes = 100, 256 << 20
	records := csv.NewReader(io.LimitReader(content, mostBytes))
	if HasExtension(path, ".tsv") {
		records.Comma = '\t'
	}
	numbers := false
	for i := range mostRecords {
		record, err := records.Read()
		if err != nil {
			return numbers && errors.Is(err, io.EOF)
		}
		numbers = !slices.ContainsFunc(record, isText)
		if !numbers && i > 0 {
			break
		}
	}
	return numbers
}

func isText(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64)
	return err != nil && cell != ""
}
