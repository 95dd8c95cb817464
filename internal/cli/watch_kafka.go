package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka"
)

// topicRows is the watchSource of a Kafka topic.
type topicRows struct{ *kafka.Rows }

func (c *watchCommand) openWatchedTopic(ctx context.Context, want *dataset.Layout) (watchSource, error) {
	address, err := kafka.ParseAddress(c.input)
	if err != nil {
		return nil, err
	}
	if c.flags.Changed("resume") {
		return nil, usagef("--resume is for files and pipes; a topic goes on from the offsets in --state")
	}
	options := kafka.RowOptions{Input: c.read.Options, Like: want, Options: kafka.Options{Follow: true}}
	if options.From, err = kafka.ParsePosition(c.state.Position); err != nil {
		return nil, fmt.Errorf("%s: %w", c.statePath, err)
	}
	rows, err := c.openTopic(ctx, address, options)
	if err != nil {
		return nil, err
	}
	if err := rows.Learn(ctx); err != nil && !errors.Is(err, kafka.ErrIdle) {
		return nil, err
	}
	c.report(rows.Report())
	return topicRows{rows}, nil
}

func (r topicRows) Position() string { return r.Rows.Position().String() }

func (r topicRows) Next(ctx context.Context) ([]float64, error) {
	next, err := r.Rows.Next(ctx)
	switch {
	case errors.Is(err, kafka.ErrIdle):
		return nil, errIdle
	case err != nil || next.Skipped:
		return nil, err
	case slices.ContainsFunc(next.Values, isUnwatchable):
		return nil, r.Reject(errors.New("a value is above 1e300 in size"))
	}
	return next.Values, nil
}

func isUnwatchable(x float64) bool { return !(math.Abs(x) <= 1e300) }
