package dataset

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/streamsw/streamsw/dataset/internal/grid"
	"github.com/streamsw/streamsw/dataset/internal/jsonl"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A Parser turns single records, such as the messages of a queue, into rows. A record is a JSON
// object, a JSON array or one line of delimited text, and the rules are those for files.
type Parser struct {
	reader *Reader
	feed   recordFeed
}

// A recordSource is a source that can also be given its records one by one.
type recordSource interface {
	table.Source
	ReadRecord(b *table.Block, text []byte, place int64) error
}

// A recordFeed presents one record as a source.
type recordFeed struct {
	recordSource
	text  []byte
	place int64
}

func (f *recordFeed) Read(b *table.Block) error {
	err := f.ReadRecord(b, f.text, f.place)
	if b.Rows > 1 {
		err = fmt.Errorf("record %d holds more than one row", f.place)
	}
	if err != nil {
		b.Rows = 0
	}
	return err
}

// NewParser learns the format and the columns from a sample, which it does not count: a record,
// a header line, or a header line and rows. If like is not nil, the rows conform to it, and a JSON
// sample need not have every field of it.
func NewParser(sample []byte, name string, like *Layout, opts Options) (*Parser, error) {
	opts.Live, opts.headerSuffices = true, true
	r, err := NewReader(bytes.NewReader(sample), name, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close() // the sample is in memory
	src, ok := r.source.(recordSource)
	if !ok {
		return nil, fmt.Errorf("%s: a record must be JSON or a line of delimited text", name)
	}
	if csv, ok := src.(*grid.CSV); ok && csv.AssumeNumbers() && like != nil {
		loose := *like
		loose.Subset, like = true, &loose
	}
	if json, ok := src.(*jsonl.Source); ok && like != nil && like.Columns != nil {
		for _, slot := range fieldSetOf(*like).slots {
			json.Expect(slot.name)
		}
	}
	r.first, src.Describe().Unit = nil, "record"
	if err := r.adopt(src, name); err != nil {
		return nil, err
	}
	if like != nil {
		if err := r.Conform(*like); err != nil {
			return nil, err
		}
	}
	p := &Parser{reader: r, feed: recordFeed{recordSource: src}}
	r.source = &p.feed
	return p, p.prepare()
}

// OnlyNumbers is [Reader.OnlyNumbers] for the records that follow.
func (p *Parser) OnlyNumbers() error {
	if err := p.reader.OnlyNumbers(); err != nil {
		return err
	}
	return p.prepare()
}

func (p *Parser) prepare() error {
	err := p.reader.prepare()
	p.reader.capacity = 2
	return err
}

// Parse fills batch with the record's row as [Reader.ReadTable] would, or with none if the record is blank or the
// header. An error concerns this record only, and the parser stays usable.
func (p *Parser) Parse(record []byte, batch *Batch) error {
	if p.reader == nil {
		return errClosed
	}
	p.feed.text = record
	p.feed.place++
	err := p.reader.fill(batch)
	p.reader.deliver(batch)
	return err
}

// Layout returns the columns of the rows.
func (p *Parser) Layout() Layout { return cmp.Or(p.reader, new(Reader)).Layout() }

// Report returns the counts and messages so far.
func (p *Parser) Report() Report { return cmp.Or(p.reader, new(Reader)).Report() }
