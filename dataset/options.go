// Package dataset reads tables of numbers from files and streams, in batches and in bounded memory.
//
// Open a file, folder or glob with [Open], or a stream with [NewReader]. Take its complete rows of numbers with
// [Reader.Each], or every row with its blanks and text with [Reader.EachTable]. [Match] gives two readers the same columns, and [Reader.Conform]
// gives a reader those of a stored sketch. [Parser] reads single messages, [Clouds] reads stacks
// of point clouds, and [Writer] writes CSV and .npy.
//
// The formats are delimited text, JSON Lines, Parquet, Arrow, .npy, .npz, .xlsx, PLY, OFF and XYZ, plain
// or compressed with gzip or zstd. docs/data.md gives the rules and limits. Messages name
// fields of [Options] in backquotes.
package dataset

import (
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/dataset/internal/times"
	"github.com/streamsw/streamsw/internal/base/option"
)

// ErrNoRows reports an input that is empty or holds only a header.
var ErrNoRows = table.ErrNoRows

// Missing says what becomes of a row with an empty, NA, NaN or infinite cell.
type Missing string

// The ways to treat a row with a missing cell.
const (
	MissingSkip  Missing = "skip"  // leave the row out and count it; also the zero value
	MissingError Missing = "error" // fail, naming the file, line and column
	MissingKeep  Missing = "keep"  // deliver the row, with NaN in the cell
)

// Options choose columns and settle what a file leaves open. The zero value reads every numeric
// column and detects the rest.
//
// A column is given by its name, in any letter case, or by its number from 1 or a range such as
// "2-5". The name of a list column stands for all its elements.
type Options struct {
	Columns     []string // columns to read, in this order; nil reads all numeric ones
	Exclude     []string // columns to leave out
	Categorical []string // columns to encode as categories, each in eight values such as "town#category1"
	Seed        uint64   // seeds the encoding of categories
	Weights     string   // column that fills Batch.Weights
	TimeColumn  string   // column that fills Batch.Times
	TimeFormat  string   // a strftime pattern for that column, such as "%d/%m/%Y"
	TimeZone    string   // the zone of times without an offset, such as "Europe/Berlin"; by default UTC
	// TimeOptional reads an input that lacks TimeColumn without times, where that would be an error.
	TimeOptional bool

	Missing Missing
	NA      []string // further markers of a missing cell; a number matches by value

	Format    string // "csv", "jsonl", "parquet", "arrow", "npy", "npz", "xlsx", "ply", "off" or "xyz"
	Delimiter string // one ASCII character, "tab" or "space" (runs of blanks)
	Decimal   string // "." or ","; the other one may then group thousands
	Header    string // "yes" or "no"
	SkipLines int    // lines of text or rows of a sheet to pass over first
	Encoding  string // a label such as "windows-1251" or "utf-16le"
	Sheet     string // the sheet of a workbook or the array of an .npz file

	// Live delivers each row as soon as it has arrived. The layout of text is then judged from
	// the lines at hand when the first row is complete, not from a sample of fixed size.
	Live bool
	// Float32 lets a source of float32 numbers fill Batch.Values32 in place of Batch.Values. It also lets a batch share
	// the memory of a Frame, so the caller must then not write to its values.
	Float32 bool
	// Threads limits the goroutines that parse text; 0 is one for each core. It never changes a result.
	Threads int

	headerSuffices bool            // for a Parser, whose rows come later
	ctx            context.Context // unexported, so that Options stay plain data for JSON and Beam
}

// WithContext returns options under which the end of ctx ends opening and reading, even on a stream that has stalled.
func (o Options) WithContext(ctx context.Context) Options {
	o.ctx = ctx
	return o
}

func (o *Options) validate() error {
	oneOf := func(field, value string, allowed ...string) error {
		for _, a := range allowed {
			if value == "" || value == a {
				return nil
			}
		}
		return option.Errorf(field, "`%s` must be one of %s, not %q", field, table.QuoteAll(allowed), value)
	}
	if _, err := o.delimiter(); err != nil {
		return err
	}
	if o.SkipLines < 0 {
		return option.Errorf("SkipLines", "`SkipLines` must not be negative, but is %d", o.SkipLines)
	}
	if err := times.CheckPattern(o.TimeFormat); err != nil {
		return option.Errorf("TimeFormat", "`TimeFormat` %q cannot be used: %w", o.TimeFormat, err)
	}
	return errors.Join(
		oneOf("Missing", string(o.Missing), string(MissingSkip), string(MissingError), string(MissingKeep)),
		oneOf("Format", o.Format, "csv", "jsonl", "parquet", "arrow", "npy", "npz", "xlsx", "ply", "off", "xyz"),
		oneOf("Decimal", o.Decimal, ".", ","),
		oneOf("Header", o.Header, "yes", "no"),
	)
}

// delimiter returns the chosen delimiter, or 0 if it is to be detected.
func (o *Options) delimiter() (byte, error) {
	switch d := o.Delimiter; {
	case d == "":
		return 0, nil
	case d == "tab" || d == `\t`:
		return '\t', nil
	case d == "space":
		return ' ', nil
	case len(d) == 1 && d[0] < utf8.RuneSelf && !strings.ContainsAny(d, "\x00\"\r\n0123456789.+-eE"):
		return d[0], nil
	}
	return 0, option.Errorf("Delimiter", "`Delimiter` must be \"tab\", \"space\" or one character that is no part of a number, not %q", o.Delimiter)
}

func (o *Options) forSource() *table.Options {
	delimiter, _ := o.delimiter()
	return &table.Options{Columns: o.Columns, Exclude: o.Exclude, NA: o.NA, Format: o.Format, Decimal: o.Decimal, Header: o.Header, Encoding: o.Encoding,
		Sheet: o.Sheet, Delimiter: delimiter, SkipLines: o.SkipLines, Live: o.Live, Threads: o.Threads, HeaderSuffices: o.headerSuffices}
}
