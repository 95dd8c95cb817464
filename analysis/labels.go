package analysis

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
)

// readLabels reads one label for each of the clouds in owner: a line of text, or a number of a .npy array.
func readLabels(r *job.Run, path string, clouds int, owner string) ([]string, error) {
	read := func(path string) ([]string, error) { return readLabelLines(r, path) }
	if job.HasExtension(path, ".npy") {
		read = readLabelArray
	}
	labels, err := read(path)
	if err != nil {
		return nil, option.Errorf("Labels", "`Labels`: %w", err)
	}
	if len(labels) == clouds {
		return labels, nil
	}
	hint := "it needs one a line, in the clouds' order"
	if len(labels) == clouds+1 {
		hint = fmt.Sprintf("if %q is a heading, remove it", labels[0])
	}
	return nil, option.Errorf("Labels", "`Labels`: %s has %s, but %s has %s; %s",
		show.Path(path), show.Plural(len(labels), "label"), owner, show.Plural(clouds, "cloud"), hint)
}

func readLabelLines(r *job.Run, path string) ([]string, error) {
	stream, err := r.OpenStream(path)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(transform.NewReader(stream, unicode.BOMOverride(encoding.Nop.NewDecoder())))
	if err != nil {
		return nil, err
	}
	var labels []string
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "").Replace(string(content)), "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return nil, fmt.Errorf("%s: line %d is not UTF-8 text; save the file as UTF-8", show.Path(path), i+1)
		}
		if label := cleanLabel(line); label != "" {
			labels = append(labels, label)
		}
	}
	return labels, nil
}

// cleanLabel removes what a spreadsheet or an editor adds, so that labels that look the same are the same.
func cleanLabel(line string) string {
	line = strings.TrimSpace(strings.TrimRight(strings.Trim(line, "\ufeff\u200b"), ",; \t"))
	if strings.HasPrefix(line, `"`) {
		if cells, err := csv.NewReader(strings.NewReader(line)).Read(); err == nil && len(cells) == 1 {
			line = strings.TrimSpace(cells[0])
		}
	}
	return norm.NFC.String(line)
}

func readLabelArray(path string) (labels []string, err error) {
	reader, err := dataset.Open(path, dataset.Options{Missing: dataset.MissingError})
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	if reader.Layout().Width != 1 {
		return nil, errors.New(path + " must hold one number for each cloud")
	}
	err = reader.Each(func(batch *dataset.Batch) error {
		for _, v := range batch.Values {
			labels = append(labels, strconv.FormatFloat(v, 'f', -1, 64))
		}
		return nil
	})
	return labels, err
}
