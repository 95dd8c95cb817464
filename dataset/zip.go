package dataset

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// openZip opens an .npz file or a workbook, which are both zip archives.
func openZip(in *input, opts *Options) (source, error) {
	data, err := in.randomAccess()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(data, data.Size())
	if err != nil {
		return nil, fmt.Errorf("%w, or is not an .xlsx or .npz file: %s", errTruncated, err.Error())
	}
	in.progress = nil
	var arrays []*zip.File
	for _, f := range archive.File {
		if name := strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/")); strings.HasPrefix(name, "xl/workbook") && strings.HasSuffix(name, ".xml") {
			return openWorkbook(in, archive, data, opts)
		} else if strings.HasSuffix(name, ".npy") {
			arrays = append(arrays, f)
		}
	}
	if len(arrays) == 0 {
		return nil, errors.New("this zip archive is neither an .xlsx workbook nor an .npz file; unpack it, or save it as one of those")
	}
	return openNPZ(in, arrays, opts)
}

// openNPZ reads the array that is asked for, or the only one, or the only one that is a table.
func openNPZ(in *input, arrays []*zip.File, opts *Options) (source, error) {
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
			return nil, fmt.Errorf("the file has the arrays %s; choose one with --sheet", quoteAll(names))
		}
	case chosen < 0:
		return nil, fmt.Errorf("no array %s for --sheet; the file has %s", quote(opts.Sheet), quoteAll(names))
	}
	member, err := arrays[chosen].Open()
	if err != nil {
		return nil, truncation(err)
	}
	in.onClose(member.Close)
	in.replace(&strictReader{stream: member})
	src, err := openNPY(in, opts)
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", quote(names[chosen]), err)
	}
	if t := src.describe(); len(arrays) > 1 && opts.Sheet == "" {
		t.notes = append(t.notes, fmt.Sprintf("read the array %s, the only table among %s; --sheet chooses another", quote(names[chosen]), quoteAll(names)))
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
	return err == nil && len(h.shape) == 2
}

// checkWorkbook refuses parts that are too large, damaged or cut short. The sheet reader would
// take a sheet that breaks off for one that ends.
func checkWorkbook(archive *zip.Reader) error {
	var total, held uint64
	for _, f := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))
		isSheet, size := strings.HasPrefix(name, "xl/worksheets/sheet"), min(f.UncompressedSize64, maxWorkbookBytes+1)
		if total += size; !isSheet && name != "xl/sharedstrings.xml" {
			held += size
		}
		if total > maxWorkbookBytes || held > maxWorkbookExtras {
			return fmt.Errorf("the workbook unzips to more than the limit of %d GiB, or of %d MiB besides its cells", maxWorkbookBytes>>30, maxWorkbookExtras>>20)
		}
	}
	for _, f := range archive.File {
		if name := strings.ToLower(f.Name); strings.HasPrefix(name, "xl/worksheets/sheet") && strings.HasSuffix(name, ".xml") {
			if err := checkSheet(f); err != nil {
				return fmt.Errorf("the workbook is damaged in %s: %w", quote(f.Name), truncation(err))
			}
		}
	}
	return nil
}

func checkSheet(f *zip.File) error {
	member, err := f.Open()
	if err != nil {
		return err
	}
	defer member.Close()
	if _, err := io.CopyN(io.Discard, member, max(0, int64(f.UncompressedSize64)-256)); err != nil {
		return err
	}
	tail, err := io.ReadAll(member)
	if err == nil && !strings.HasSuffix(strings.TrimSpace(string(tail)), "worksheet>") && !strings.Contains(string(tail), "<sheetData/>") {
		return errTruncated
	}
	return err
}
