package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/source"
)

// checkBinaryOutput refuses to send binary output to a terminal, or to mix it with a JSON result.
func (a *app) checkBinaryOutput(path string) error {
	switch {
	case job.IsStandardOutput(path) && isTerminal(a.stdout), path == "/dev/tty":
		return errors.New("the output is binary and would garble the terminal; name a file with -o, or redirect it")
	case job.IsStandardOutput(path) && a.json:
		return usagef("--json and -o - cannot share standard output")
	}
	return nil
}

// checkPage guards the file of --html, if there is one.
func checkPage(path string, sources ...*source.Source) error {
	if path == "-" {
		return usagef("--html needs the name of a file, as results go to standard output")
	}
	return job.PageOutput.Check(context.Background(), path, sources...)
}

// writePage draws a result in a file, unless path is empty.
func writePage[R any](path string, draw func(io.Writer, R) error, result R) error {
	if path == "" {
		return nil
	}
	var page bytes.Buffer
	if err := draw(&page, result); err != nil {
		return err
	}
	return job.WriteBytes(path, page.Bytes())
}

// A rowPrinter prints runs of rows as CSV or as JSON Lines.
type rowPrinter struct {
	*app
	csv *dataset.Writer
}

func (p *rowPrinter) print(layout dataset.Layout, rows []float64) (err error) {
	if p.json {
		return p.printf("%s", jsonRows(layout, rows))
	}
	if p.csv == nil {
		layout.Columns = slices.Clone(layout.Columns)
		if isTerminal(p.stdout) {
			for j, name := range layout.Columns {
				layout.Columns[j] = show.Safe(name)
			}
		}
		if p.csv, err = dataset.NewWriter(p.stdout, "csv", layout); err != nil {
			return err
		}
	}
	p.clearBar()
	return cmp.Or(p.csv.Write(rows), p.csv.Flush())
}

// jsonRows gives a line for each row: an object if the columns have names, and else an array.
func jsonRows(layout dataset.Layout, values []float64) []byte {
	brackets, keys := "[]", make([][]byte, layout.Width)
	for j, name := range layout.Columns {
		key, _ := nulljson.Marshal(name) // strings always encode
		brackets, keys[j] = "{}", append(key, ':')
	}
	var lines []byte
	for row := range slices.Chunk(values, layout.Width) {
		separator := brackets[0]
		for j, x := range row {
			cell, _ := nulljson.Marshal(x) // as do numbers
			lines = append(append(append(lines, separator), keys[j]...), cell...)
			separator = ','
		}
		lines = append(lines, brackets[1], '\n')
	}
	return lines
}
