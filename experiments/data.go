package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/knn"
)

// readRows reads a file of the experiment's data, which must have dim columns and at least least rows.
func (l *lab) readRows(name string, dim, least int) (rows []float64, err error) {
	path := filepath.Join(l.data, name)
	reader, err := dataset.Open(path, dataset.Options{Missing: dataset.MissingError})
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	err = reader.Each(func(batch *dataset.Batch) error {
		rows = append(rows, batch.Values...)
		return nil
	})
	if err == nil && (reader.Layout().Width != dim || len(rows) < least*dim) {
		err = fmt.Errorf("%s must have %d columns and at least %d rows", path, dim, least)
	}
	return rows, err
}

// readClouds reads NAME.npy, a stack of clouds in three dimensions, and NAME_labels.txt.
func (l *lab) readClouds(name string) ([]knn.Cloud, error) {
	path := filepath.Join(l.data, name)
	text, err := os.ReadFile(path + "_labels.txt")
	if err != nil {
		return nil, err
	}
	stack, err := dataset.OpenCloudArray(path+".npy", "")
	if err != nil {
		return nil, err
	}
	defer stack.Close()
	labels := strings.Fields(string(text))
	if count, _, dim := stack.Shape(); count != len(labels) || count < neighbors || dim != 3 {
		return nil, fmt.Errorf("%s.npy must hold %d or more clouds of 3 columns, one for each of the %d labels", path, neighbors, len(labels))
	}
	clouds := make([]knn.Cloud, len(labels))
	for i, label := range labels {
		points, err := stack.Next()
		if err != nil {
			return nil, err
		}
		clouds[i] = knn.Cloud{Label: label, Points: slices.Clone(points)}
	}
	return clouds, nil
}
