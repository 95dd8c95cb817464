package monitor

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job/kafka"
)

// topicRows is the rowStream of a Kafka topic.
type topicRows struct {
	*kafka.Rows
	columns *watchedColumns
	strict  bool // a blank stops the run
}

func (w *Watcher) openWatchedTopic(address kafka.Address, want *dataset.Layout) (stream rowStream, err error) {
	if w.opts.Resume != "" {
		return nil, option.Errorf("Resume", "`Resume` is for files and pipes; a topic goes on from the offsets in `State`")
	}
	options := kafka.RowOptions{Input: w.readOptions(), Like: want, KeepBlanks: true, Options: kafka.Options{Follow: true}}
	options.OnlyNumbers = want != nil && w.state.Watched.names() == nil
	if options.From, err = kafka.ParsePosition(w.state.Position); err != nil {
		return nil, fmt.Errorf("%s: %w", w.opts.State, err)
	}
	rows, err := openTopic(w.run, address, options)
	if err != nil {
		return nil, err
	}
	if err := rows.Learn(w.run.Context); err != nil && !errors.Is(err, kafka.ErrIdle) {
		return nil, err
	}
	w.run.Report(rows.Report())
	return topicRows{rows, &w.state.Watched, w.run.Read.Missing == dataset.MissingError}, nil
}

func (r topicRows) Position() string { return r.Rows.Position().String() }

func (r topicRows) Next(ctx context.Context) ([]float64, error) {
	next, err := r.Rows.Next(ctx)
	switch {
	case errors.Is(err, kafka.ErrIdle):
		return nil, errIdle
	case err != nil:
		return nil, err
	case r.strict && slices.ContainsFunc(next.Values, isBlank):
		return nil, r.Reject(errors.New("a value is above 1e300 in size"))
	case next.Table != nil:
		return r.columns.read(next.Table, 0), nil
	}
	return next.Values, nil
}
