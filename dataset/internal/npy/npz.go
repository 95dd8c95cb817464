package npy

import (
	"archive/zip"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// OpenArchive reads the array that is asked for, or the only one, or the only one that is a table.
func OpenArchive(in *input.Input, arrays []*zip.File, opts *table.Options) (table.Source, error) {
	var names []string
	for _, f := range arrays {
		names = append(names, f.Name[:len(f.Name)-len(".npy")])
	}
	chosen := slices.Index(names, opts.Sheet)
	switch {
	case len(arrays) == 1 && chosen < 0 && opts.Sheet == "":
		chosen = 0
	case opts.Sheet == "":
		if chosen = slices.IndexFunc(arrays, isMatrix); chosen < 0 || slices.ContainsFunc(arrays[chosen+1:], isMatrix) {
			return nil, fmt.Errorf("the file has the arrays %s; choose one with `Sheet`", table.QuoteAll(names))
		}
	case chosen < 0:
		return nil, fmt.Errorf("no array %s for `Sheet`; the file has %s", table.Quote(opts.Sheet), table.QuoteAll(names))
	}
	member, err := arrays[chosen].Open()
	if err != nil {
		return nil, table.Truncation(err)
	}
	in.OnClose(member.Close)
	in.Replace(&input.StrictReader{Stream: member})
	src, err := Open(in, opts)
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", table.Quote(names[chosen]), err)
	}
	if t := src.Describe(); len(arrays) > 1 && opts.Sheet == "" {
		t.Notes = append(t.Notes, fmt.Sprintf("read the array %s, the only table among %s; `Sheet` chooses another", table.Quote(names[chosen]), table.QuoteAll(names)))
	}
	return src, nil
}

func isMatrix(f *zip.File) bool {
	member, err := f.Open()
	if err != nil {
		return false
	}
	defer member.Close()
	h, err := readNPYHeader(member)
	return err == nil && len(h.Shape) == 2
}
