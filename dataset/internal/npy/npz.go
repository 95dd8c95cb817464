package npy

import (
	"archive/zip"
	"fmt"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A member is an array of an .npz file.
type member struct {
	*zip.File
	name  string
	shape []int64 // nil if the array cannot be read
}

type members []member

func isArray(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), ".npy") }

// IsArchive reports whether a zip archive is an .npz file.
func IsArchive(archive *zip.Reader) bool { return slices.ContainsFunc(archive.File, isArray) }

func membersOf(archive *zip.Reader) (all members) {
	for _, f := range archive.File {
		if !isArray(f) {
			continue
		}
		m := member{File: f, name: f.Name[:len(f.Name)-len(".npy")]}
		if stream, err := f.Open(); err == nil {
			if h, err := readNPYHeader(stream); err == nil {
				m.shape = h.Shape
			}
			stream.Close()
		}
		all = append(all, m)
	}
	return all
}

// wanted returns the array of that name, or without a name those of that many dimensions.
func (all members) wanted(name string, dimensions int) members {
	return slices.DeleteFunc(slices.Clone(all), func(m member) bool { return name != "" && m.name != name || name == "" && len(m.shape) != dimensions })
}

func (all members) names() string {
	var names []string
	for _, m := range all {
		names = append(names, m.name)
	}
	return table.QuoteAll(names)
}

func (all members) ambiguity() error {
	return fmt.Errorf("the file has the arrays %s; choose one with `Sheet`", all.names())
}

// enter makes the array the input's bytes.
func (m member) enter(in *input.Input) error {
	stream, err := m.Open()
	if err != nil {
		return table.Truncation(err)
	}
	in.OnClose(stream.Close)
	in.Replace(&input.StrictReader{Stream: stream})
	return nil
}

// OpenArchive reads the array that is asked for, or the only one, or the only one that is a table.
func OpenArchive(in *input.Input, archive *zip.Reader, opts *table.Options) (table.Source, error) {
	all := membersOf(archive)
	chosen := all.wanted(opts.Sheet, 2)
	switch {
	case opts.Sheet == "" && len(all) == 1:
		chosen = all
	case opts.Sheet == "" && len(chosen) != 1:
		return nil, all.ambiguity()
	case len(chosen) == 0:
		return nil, fmt.Errorf("no array %s for `Sheet`; the file has %s", table.Quote(opts.Sheet), all.names())
	}
	if err := chosen[0].enter(in); err != nil {
		return nil, err
	}
	src, err := Open(in, opts)
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", table.Quote(chosen[0].name), err)
	}
	t := src.Describe()
	if len(all) > 1 && opts.Sheet == "" {
		t.Note("read the array %s, the only table among %s; `Sheet` chooses another", table.Quote(chosen[0].name), all.names())
	}
	return src, nil
}

// EnterStack makes the input the array of that name, or else the only one of three dimensions. It
// does nothing if there is none, or a table beside it that is not one row for each of its clouds.
func EnterStack(in *input.Input, archive *zip.Reader, name string) (entered bool, err error) {
	all := membersOf(archive)
	chosen := all.wanted(name, 3)
	if len(chosen) == 0 || name == "" && slices.ContainsFunc(all.wanted("", 2), func(m member) bool { return m.shape[0] != chosen[0].shape[0] }) {
		return false, nil
	} else if len(chosen) > 1 {
		return false, all.ambiguity()
	}
	return true, chosen[0].enter(in)
}
