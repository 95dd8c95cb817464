package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/job/row"
)

const fullWarnings = 10

// RowOptions says what to read and how to parse it.
type RowOptions struct {
	Options
	Input dataset.Options
	Like  *dataset.Layout // the columns that rows must have, or nil to take the records' own
	// KeepBlanks says that the caller uses rows with missing cells, so that they are not warned of.
	KeepBlanks bool
	// OnlyNumbers says that the caller has no use for text, so that text among numbers makes a record malformed.
	OnlyNumbers bool
}

// namesPayload reports whether columns are asked for by their names in Kafka Connect's envelope, which must then stay.
func (o RowOptions) namesPayload() bool {
	names := slices.Concat(o.Input.Columns, o.Input.Exclude, o.Input.Categorical, []string{o.Input.Weights, o.Input.TimeColumn})
	if o.Like != nil {
		names = append(names, o.Like.Columns...)
	}
	return slices.ContainsFunc(names, func(name string) bool {
		return strings.HasPrefix(name, "payload.") || strings.HasPrefix(name, "payload[")
	})
}

// Rows turns a topic's records into rows of numbers.
type Rows struct {
	consumer *Consumer
	options  RowOptions
	parsing  dataset.Options
	parser   *dataset.Parser
	batch    dataset.Batch
	wrapping unwrapper

	waiting  []Record // read to learn the columns, and not yet returned
	position Position // kept up only while records are waiting
	unfit    error    // why no parser could be made from the waiting records, which are therefore malformed
	last     Mark
	refused  bool // the run stopped at last, which was not counted
	skipped  uint64
}

// OpenRows connects to a topic.
func OpenRows(ctx context.Context, address Address, options RowOptions) (*Rows, error) {
	consumer, err := Open(ctx, address, options.Options)
	if err != nil {
		return nil, err
	}
	r := &Rows{consumer: consumer, options: options, parsing: options.Input, position: consumer.Position()}
	r.position.Format = options.From.Format
	r.wrapping.keepEnvelope = options.namesPayload()
	if address.settings.Has("header") {
		r.position.Format.Header = address.settings.Get("header")
	}
	return r, nil
}

// Close disconnects.
func (r *Rows) Close() { r.consumer.Close() }

func (r *Rows) name() string { return r.consumer.address.String() }

// Layout returns the columns, once Learn has succeeded.
func (r *Rows) Layout() dataset.Layout {
	if r.parser == nil {
		return *r.options.Like
	}
	return r.parser.Layout()
}

// Report returns the parser's notes and warnings, such as the columns left out.
func (r *Rows) Report() dataset.Report {
	if r.parser == nil {
		return dataset.Report{}
	}
	return r.parser.Report()
}

// Position returns the position just after the rows that Next has returned, short of one that stopped the run.
func (r *Rows) Position() Position {
	position := r.position.Clone()
	if len(r.waiting) == 0 {
		position.Partitions = r.consumer.Position().Partitions
	}
	if r.refused {
		position.Partitions[r.last.Partition] = Cursor{r.last.Offset, noEpoch}
	}
	return position
}

// Next returns the next row, which is valid until the next call, or one of the errors of Consumer.Next. Without a
// time column a row has its record's timestamp, if there is one. Tombstones, blank records and headers are no rows.
func (r *Rows) Next(ctx context.Context) (row.Row, error) {
	for {
		if err := r.Learn(ctx); err != nil {
			return row.Row{}, err
		}
		record, err := r.nextRecord(ctx)
		if err != nil {
			return row.Row{}, err
		}
		r.last = record.Mark
		next, isRow, err := r.parse(record.Value)
		if r.parsing.TimeColumn == "" {
			next.Time = record.Time
		}
		if err != nil {
			next.Skipped = true
			return next, r.Reject(cmp.Or(refuseBinary(record.Value), err))
		}
		if isRow {
			return next, nil
		}
	}
}

func (r *Rows) parse(value []byte) (next row.Row, isRow bool, err error) {
	if isBlank(value) {
		return next, false, nil
	}
	if r.parser == nil {
		return next, false, r.unfit
	}
	if err := r.parser.Parse(value, &r.batch); err != nil || r.batch.Rows == 0 {
		return next, false, err
	}
	next = row.Of(&r.batch, 0)
	if !r.options.OnlyNumbers {
		next.Table = &r.batch
	}
	if next.Skipped && !r.options.KeepBlanks {
		err = errors.New("a cell is missing or infinite")
	}
	return next, true, err
}

func (r *Rows) nextRecord(ctx context.Context) (Record, error) {
	if len(r.waiting) == 0 {
		return r.nextUnwrapped(ctx)
	}
	record := r.waiting[0]
	r.waiting[0], r.waiting = Record{}, r.waiting[1:]
	r.position.Advance(record.Mark)
	return record, nil
}

func (r *Rows) nextUnwrapped(ctx context.Context) (Record, error) {
	record, err := r.consumer.Next(ctx)
	record.Value = r.wrapping.unwrap(record.Value)
	return record, err
}

// Reject applies the rule for missing cells to the last row returned, which cannot be used for the reason given. It
// returns an error if the run must stop. Otherwise it warns, ever more rarely, and the caller counts the row as skipped.
func (r *Rows) Reject(reason error) error {
	if r.parsing.Missing == dataset.MissingError || errors.Is(reason, memory.ErrShort) {
		r.refused = true
		return fmt.Errorf("%s: %v: %s", r.name(), r.last, r.withoutName(reason))
	}
	if r.skipped++; r.skipped <= fullWarnings {
		r.consumer.warn("skipped %v: %s", r.last, r.withoutName(reason))
	} else if bits.OnesCount64(r.skipped) == 1 {
		r.consumer.warn("skipped %d records so far, the last at %v: %s", r.skipped, r.last, r.withoutName(reason))
	}
	return nil
}

func (r *Rows) withoutName(err error) string { return strings.TrimPrefix(err.Error(), r.name()+": ") }
