package dataset

import (
	"bytes"
	"io"
)

// A Parser turns single records, such as the messages of a queue, into rows. A record is a JSON
// object, a JSON array or one line of delimited text, and the rules are those for files.
type Parser struct {
	reader *Reader
}

// NewParser learns the columns from a sample record, which it does not count as a row. A line of
// text that is a header gives the columns names. If like is not nil, the rows conform to it.
func NewParser(sample []byte, name string, like *Layout, opts Options) (*Parser, error) {
	r, err := NewReader(bytes.NewReader(sample), name, opts)
	if err != nil {
		return nil, err
	}
	if like != nil {
		if err := r.Conform(*like); err != nil {
			return nil, err
		}
	}
	return &Parser{r}, r.prepare()
}

// Parse fills batch with the record's row, or with none if the row is skipped or the record is
// blank or a header. An error concerns this record only, and the parser stays usable.
func (p *Parser) Parse(record []byte, batch *Batch) error {
	src, err := openText(&input{stream: bytes.NewReader(record)}, "", &p.reader.opts)
	if err != nil {
		return err
	}
	p.reader.source = src
	if err := p.reader.fill(batch); err != io.EOF {
		return err
	}
	return nil
}

// Layout returns the columns of the rows.
func (p *Parser) Layout() Layout { return p.reader.Layout() }

// Report returns the counts and messages so far.
func (p *Parser) Report() Report { return p.reader.Report() }
