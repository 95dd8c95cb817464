package kafka

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"

	"github.com/streamsw/streamsw/dataset"
)

const (
	sampleRecords = 500
	sampleBytes   = 4 << 20

	objectShape = "object"
	arrayShape  = "array"
)

// Learn reads ahead until the columns are known. If there is no record to read it returns io.EOF, or, when following
// with the columns given, ErrIdle.
func (r *Rows) Learn(ctx context.Context) error {
	if r.parser != nil || r.unfit != nil && len(r.waiting) > 0 {
		return nil
	}
	r.unfit = nil
	if len(r.waiting) == 0 {
		r.position = r.Position()
	}
	for size, tried := 0, 0; ; {
		record, err := r.nextUnwrapped(ctx)
		switch {
		case err == nil && !isBlank(record.Value):
			r.waiting, size = append(r.waiting, record), size+len(record.Value)
		case errors.Is(err, ErrIdle) && len(r.waiting) == 0 && r.options.Follow && r.options.Like != nil:
			return err
		case err != nil && !errors.Is(err, ErrIdle) && (!errors.Is(err, io.EOF) || len(r.waiting) == 0):
			return err
		}
		enough := len(r.waiting) >= sampleRecords || size >= sampleBytes || errors.Is(err, io.EOF)
		if !enough && (err == nil || len(r.waiting) == tried || !r.options.Follow) {
			continue
		}
		if err = r.makeParser(); err == nil {
			return nil
		}
		if r.isKnownToFit() {
			r.unfit = err
			return nil
		}
		// Skipping these records would lose them for good if it is an option that is wrong.
		err = fmt.Errorf("cannot tell the columns from the records starting at %v: %s", r.waiting[0].Mark, r.withoutName(err))
		if enough {
			return fmt.Errorf("%s: %w", r.name(), err)
		}
		if tried == 0 {
			r.consumer.warn("%v; waiting for more", err)
		}
		tried = len(r.waiting)
	}
}

// isKnownToFit reports whether an earlier run read this topic's records with the same options.
func (r *Rows) isKnownToFit() bool {
	return r.options.Like != nil && r.position.Format.Flags == r.flagsDigest()
}

func (r *Rows) flagsDigest() string {
	o := r.parsing
	flags := fmt.Appendf(nil, "%q", [][]string{o.Columns, o.Exclude, o.Categorical,
		{o.Weights, o.TimeColumn, o.Format, o.Delimiter, o.Decimal, o.Header, r.position.Format.Header}})
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE(flags))
}

// makeParser learns from the waiting records of the usual shape, so that a stray one cannot decide the columns.
func (r *Rows) makeParser() error {
	byShape, usual := map[string][][]byte{}, ""
	var binary []error
	for _, record := range r.waiting {
		if err := refuseBinary(record.Value); err != nil {
			binary = append(binary, err)
			continue
		}
		line, shape := asLine(record.Value)
		if shape == "" {
			continue
		}
		byShape[shape] = append(byShape[shape], line)
		if more := len(byShape[shape]) - len(byShape[usual]); more > 0 || more == 0 && isJSON(shape) {
			usual = shape
		}
	}
	known := r.isKnownToFit()
	if known {
		usual = r.position.Format.Shape
	}
	lines := byShape[usual]
	if !known && len(binary) > len(lines) { // some binary records pass for text
		return binary[0]
	}
	if len(lines) == 0 {
		if known {
			return fmt.Errorf("it is not like the earlier records (%s)", usual)
		}
		return errors.New("none is a JSON object, a JSON array or a line of CSV")
	}
	err := r.tryLines(lines, usual)
	for i := 0; known && err != nil && i < len(lines); i++ { // the malformed may be the majority of a few
		err = r.tryLines(lines[i:i+1], usual)
	}
	return err
}

func (r *Rows) tryLines(lines [][]byte, shape string) error {
	options, format := r.parsing, &r.position.Format
	firstRun := format.Shape == ""
	switch {
	case isJSON(shape):
	case format.Header != "":
		lines, options.Header = append([][]byte{[]byte(format.Header)}, lines...), "yes"
	case !firstRun: // only the topic's first record can be a header
		options.Header = "no"
	}
	parser, err := dataset.NewParser(append(bytes.Join(lines, []byte("\n")), '\n'), r.name(), r.options.Like, options)
	if err == nil && r.options.OnlyNumbers {
		err = parser.OnlyNumbers()
	}
	if err != nil {
		return err
	}
	if firstRun && !isJSON(shape) && parser.Parse(lines[0], &r.batch) == nil && r.batch.Rows == 0 {
		format.Header = string(lines[0])
	}
	r.parser, format.Shape, format.Flags = parser, shape, r.flagsDigest()
	return nil
}

func isJSON(shape string) bool { return shape == objectShape || shape == arrayShape }

func isBlank(value []byte) bool { return len(bytes.TrimSpace(value)) == 0 }

// Python writes NaN and Infinity, which the parser accepts and strict JSON does not.
var strictJSON = strings.NewReplacer("NaN", "0", "Infinity", "0")

var oneLine = strings.NewReplacer("\n", " ", "\r", " ")

// asLine returns a record that is not blank as one line of a file, and a shape that it shares with the other lines of
// such a file. The shape is empty if the record is plainly malformed.
func asLine(value []byte) (line []byte, shape string) {
	line = bytes.TrimRight(bytes.TrimPrefix(value, []byte("\ufeff")), "\r\n")
	for opener, shape := range map[string]string{"{": objectShape, "[": arrayShape} {
		if text := strings.TrimSpace(string(line)); strings.HasPrefix(text, opener) {
			if !json.Valid([]byte(strictJSON.Replace(text))) {
				return nil, ""
			}
			return []byte(oneLine.Replace(text)), shape
		}
	}
	// Commas do not count beside another delimiter, since they may then be decimal marks.
	commas, others, quoted := 0, 0, false
	for _, c := range line {
		switch {
		case c < ' ' && c != '\t':
			return nil, ""
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == ',':
			commas++
		case c == ';' || c == '\t' || c == '|':
			others++
		}
	}
	return line, fmt.Sprintf("%d fields", 1+cmp.Or(others, commas))
}
