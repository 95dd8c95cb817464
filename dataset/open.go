package dataset

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/arrow"
	"github.com/streamsw/streamsw/dataset/internal/grid"
	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/dataset/internal/jsonl"
	"github.com/streamsw/streamsw/dataset/internal/mesh"
	"github.com/streamsw/streamsw/dataset/internal/npy"
	"github.com/streamsw/streamsw/dataset/internal/parquet"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/dataset/internal/xlsx"
)

const zipMagic = "PK\x03\x04"

// openSource tells the format from the first bytes, and failing that from the extension.
func openSource(in *input.Input, opts *table.Options) (table.Source, error) {
	if err := in.Decompress(); err != nil {
		return nil, err
	}
	if _, err := in.Buffered.Peek(1); errors.Is(err, io.EOF) && slices.Contains([]string{"", "csv", "jsonl", "xyz"}, input.FormatByExtension[in.Extension()]) {
		return nil, table.ErrNoRows
	} else if err != nil {
		return nil, table.Truncation(err) // a binary file or a mesh cannot be empty
	}
	format := opts.Format
	switch {
	case format != "":
	case in.StartsWith(npy.Magic):
		format = "npy"
	case in.StartsWith("PAR1\x15") || in.StartsWith("PAR1") && input.FormatByExtension[in.Extension()] != "csv":
		format = "parquet"
	case in.StartsWith(ipc.FileMagic) || in.StartsWith(ipc.StreamMagic):
		format = "arrow"
	case in.StartsWith(zipMagic):
		return openZip(in, opts)
	case in.StartsWith("ply\n") || in.StartsWith("ply\r"):
		format = "ply"
	default:
		if err := refuseForeign(in); err != nil {
			return nil, err
		}
		// Text is judged by its content: .txt, .dat and .json say too little.
		if format = input.FormatByExtension[in.Extension()]; format == "csv" || format == "jsonl" {
			format = ""
		}
	}
	switch format {
	case "npy":
		return npy.Open(in, opts)
	case "parquet":
		return parquet.Open(in, opts)
	case "arrow":
		return arrow.Open(in, opts)
	case "npz", "xlsx":
		return openZip(in, opts)
	case "ply":
		return mesh.OpenPLY(in, opts)
	}
	return openText(in, format, opts)
}

// openText opens any of the text formats. An empty format is detected.
func openText(in *input.Input, format string, opts *table.Options) (table.Source, error) {
	lines, err := input.OpenLines(in, opts.Encoding)
	if err != nil {
		return nil, err
	}
	for range opts.SkipLines {
		if _, err := lines.Next(); errors.Is(err, io.EOF) {
			return nil, table.ErrNoRows
		} else if err != nil {
			return nil, err
		}
	}
	first := input.FirstContent(lines)
	if bytes.ContainsFunc(bytes.TrimRight(first, "\x00\x1a"), isBinary) && opts.Delimiter == 0 {
		return nil, fmt.Errorf("line %d: this is neither text nor a known binary format; if it is text, name its encoding with `Encoding`, such as utf-16le", lines.Line+1)
	}
	switch {
	case format == "off" || format == "" && mesh.LooksLikeOFF(first):
		return mesh.OpenOFF(lines, opts)
	case format == "jsonl" || format == "" && jsonl.Detect(first):
		return jsonl.Open(lines, first, opts)
	}
	return grid.OpenDelimited(lines, format == "xyz", opts)
}

func isBinary(r rune) bool { return r < '\t' }

// openZip opens an .npz file or a workbook, which are both zip archives.
func openZip(in *input.Input, opts *table.Options) (table.Source, error) {
	archive, err := readZip(in)
	switch {
	case err != nil:
		return nil, err
	case xlsx.IsWorkbook(archive):
		return grid.OpenWorkbook(archive, opts)
	case npy.IsArchive(archive):
		return npy.OpenArchive(in, archive, opts)
	case slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, "/data.pkl") }):
		return nil, errors.New("this is a PyTorch file; save the tensor as .npy")
	}
	return nil, errors.New("this zip archive is neither an .xlsx workbook nor an .npz file; unpack it, or save it as one of those")
}

func readZip(in *input.Input) (*zip.Reader, error) {
	data, err := in.RandomAccess()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(data, data.Size())
	if err != nil {
		return nil, fmt.Errorf("%w, or is not an .xlsx or .npz file: %s", table.ErrTruncated, err.Error())
	}
	in.Progress = nil
	return archive, nil
}
