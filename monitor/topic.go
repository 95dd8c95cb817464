package monitor

import (
	"errors"
	"slices"

	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/kafka"
	"github.com/streamsw/streamsw/source"
)

// topicOf returns the address of a source that is a topic, or nil.
func topicOf(from source.Source) (*kafka.Address, error) {
	switch {
	case !slices.ContainsFunc(from.Paths, job.IsTopic):
		return nil, nil
	case len(from.Paths) > 1:
		return nil, errors.New("a Kafka topic must be the only input; sketch the others apart, and merge")
	}
	address, err := kafka.ParseAddress(from.Paths[0])
	return &address, err
}

func openTopic(r *job.Run, address kafka.Address, options kafka.RowOptions) (*kafka.Rows, error) {
	options.Warn = func(message string) { r.Warn("%s", message) }
	rows, err := kafka.OpenRows(r.Context, address, options)
	if err == nil {
		r.AtExit(rows.Close)
	}
	return rows, err
}
