package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// updatePage puts an experiment's Markdown between its two markers in a page, or else at the page's end.
func updatePage(path, name, markdown string) error {
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	start, end := "<!-- "+name+" -->", "<!-- /"+name+" -->"
	before, rest, started := strings.Cut(string(old), start)
	_, after, ended := strings.Cut(rest, end)
	switch {
	case !started:
		before, after = before+"## "+name+"\n\n", "\n\n"
	case !ended:
		return fmt.Errorf("%s has %s but no %s after it", path, start, end)
	}
	return atomicfile.WriteBytes(path, []byte(before+start+"\n"+markdown+end+after))
}

func (l *lab) paragraph(format string, args ...any) {
	fmt.Fprintf(l, format+"\n\n", args...)
}

// table writes a header and rows, with all columns but the first aligned right.
func (l *lab) table(header []string, rows [][]string) {
	fmt.Fprintf(l, "| %s |\n|---|%s\n", strings.Join(header, " | "), strings.Repeat("---:|", len(header)-1))
	for _, row := range rows {
		fmt.Fprintf(l, "| %s |\n", strings.Join(row, " | "))
	}
	l.WriteString("\n")
}

// over says how many runs lie behind a table.
func (l *lab) over() string {
	if l.runs == 1 {
		return "one run"
	}
	return fmt.Sprintf("mean of %d runs", l.runs)
}

// A tally is one figure from each run.
type tally []float64

func (t tally) mean() float64 { return stat.Mean(t, nil) }

// format gives the mean, and the standard deviation if there are several runs.
func (t tally) format(verb string) string {
	if len(t) == 1 {
		return fmt.Sprintf(verb, t[0])
	}
	return fmt.Sprintf(verb+" ± "+verb, t.mean(), stat.StdDev(t, nil))
}
