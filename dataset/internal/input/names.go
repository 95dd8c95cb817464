package input

import (
	"path/filepath"
	"slices"
	"strings"
)

// isMarker knows the hidden, marker and lock files of Spark, Hadoop, Windows and office programs.
// A partition such as _date=2025-01-31 is none.
func isMarker(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=") || strings.HasPrefix(name, "~$") ||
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

// FormatByExtension names the format that a file's name suggests.
var FormatByExtension = map[string]string{
	"csv": "csv", "tsv": "csv", "tab": "csv", "psv": "csv", "txt": "csv", "dat": "csv", "data": "csv",
	"jsonl": "jsonl", "ndjson": "jsonl", "json": "jsonl", "parquet": "parquet", "parq": "parquet", "pq": "parquet",
	"arrow": "arrow", "arrows": "arrow", "feather": "arrow", "ipc": "arrow",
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
