package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

func List(path string) (files, passedOver []string, err error) {
	if path == "-" {
		return []string{path}, nil, nil
	}
	info, err := os.Stat(path)
	switch {
	case err == nil && !info.IsDir():
		return []string{path}, nil, nil
	case err == nil:
		files, passedOver, err = listFolder(path)
	case strings.ContainsAny(path, "*?["):
		files, passedOver, err = listGlob(path)
	default:
		return nil, nil, pathError(err)
	}
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s: no data files found", path)
	}
	return files, passedOver, err
}

func listGlob(pattern string) (files, passedOver []string, err error) {
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", pattern, err)
	}
	slices.SortFunc(matches, compareNaturally)
	for _, match := range matches {
		if isMarker(filepath.Base(match)) && !isMarker(filepath.Base(pattern)) {
			continue
		}
		if info, err := os.Stat(match); err != nil || !info.IsDir() {
			files = append(files, match)
			continue
		}
		found, others, err := listFolder(match)
		if err != nil {
			return nil, nil, err
		}
		files, passedOver = append(files, found...), append(passedOver, others...)
	}
	return files, passedOver, nil
}

func listFolder(folder string) (files, passedOver []string, err error) {
	// The separator makes the walk enter a folder that is itself a link.
	root := strings.TrimSuffix(folder, string(filepath.Separator)) + string(filepath.Separator)
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return pathError(err)
		case path == root:
		case isMarker(entry.Name()) && entry.IsDir():
			return filepath.SkipDir
		case isMarker(entry.Name()) || entry.IsDir():
		case isDataName(entry.Name()):
			files = append(files, path)
		default:
			passedOver = append(passedOver, entry.Name())
		}
		return nil
	})
	if len(files) == 0 && len(passedOver) > 0 && err == nil {
		err = fmt.Errorf("%s: no data files found, only %s; a glob reads files of any name", folder, table.QuoteAll(passedOver))
	}
	slices.SortFunc(files, compareNaturally)
	return files, passedOver, err
}

// isMarker knows the hidden, marker and lock files of Spark, Hadoop, Windows and office programs.
func isMarker(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") || strings.HasPrefix(name, "~$") ||
		strings.EqualFold(name, "Thumbs.db") || strings.EqualFold(name, "desktop.ini")
}

func isDataName(name string) bool {
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	if slices.Contains([]string{"readme", "license", "licence", "notice", "manifest"}, stem) {
		return false
	}
	ext := Extension(name)
	return FormatByExtension[ext] != "" || ext == "sws" || strings.Trim(ext, "0123456789") == ""
}

var FormatByExtension = map[string]string{
	"csv": "csv", "tsv": "csv", "tab": "csv", "psv": "csv", "txt": "csv", "dat": "csv", "data": "csv",
	"jsonl": "jsonl", "ndjson": "jsonl", "json": "jsonl", "parquet": "parquet", "parq": "parquet", "pq": "parquet",
	"npy": "npy", "npz": "npz", "xlsx": "xlsx", "xlsm": "xlsx", "ply": "ply", "off": "off", "xyz": "xyz",
}

// Extension returns the extension that tells a file's format, looking past that of compression.
func Extension(name string) string {
	name = strings.ToLower(name)
	for _, suffix := range []string{".gz", ".gzip", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return strings.TrimPrefix(filepath.Ext(name), ".")
}

// compareNaturally puts part-2 before part-10.
func compareNaturally(a, b string) int {
	digits := func(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }
	for x, y := a, b; x != "" && y != ""; {
		m, n := digits(x), digits(y)
		if m == 0 || n == 0 {
			m, n = 1, 1
		}
		p, q := strings.TrimLeft(x[:m], "0"), strings.TrimLeft(y[:n], "0")
		if len(p) != len(q) && digits(x) > 0 && digits(y) > 0 {
			return len(p) - len(q)
		}
		if digits(x) == 0 || digits(y) == 0 {
			p, q = x[:1], y[:1]
		}
		if order := strings.Compare(p, q); order != 0 {
			return order
		}
		x, y = x[m:], y[n:]
	}
	return strings.Compare(a, b)
}

func DisplayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// pathError drops the name of the system call from an error.
func pathError(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", e.Path, e.Err)
	}
	return err
}
