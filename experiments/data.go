package main

import (
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/knn"
)

// readRows reads a file of the experiment's data, which must have dim columns and at least least rows.
func (l *lab) readRows(name string, dim, least int) (rows []float64) {
	path := filepath.Join(l.data, name)
	reader := must(dataset.Open(path, dataset.Options{Missing: dataset.MissingError}))
	defer reader.Close()
	check(reader.Each(func(batch *dataset.Batch) error {
		rows = append(rows, batch.Values...)
		return nil
	}))
	if reader.Layout().Width != dim || len(rows) < least*dim {
		log.Fatalf("%s must have %d columns and at least %d rows", path, dim, least)
	}
	return rows
}

// readClouds reads NAME.npy, a stack of clouds in three dimensions, and NAME_labels.txt.
func (l *lab) readClouds(name string) (clouds []knn.Cloud) {
	path := filepath.Join(l.data, name)
	labels, stack := strings.Fields(string(must(os.ReadFile(path+"_labels.txt")))), must(dataset.OpenCloudArray(path+".npy", ""))
	defer stack.Close()
	if count, _, dim := stack.Shape(); count != len(labels) || count < neighbors || dim != 3 {
		log.Fatalf("%s.npy must hold %d or more clouds of 3 columns, one for each of the %d labels", path, neighbors, len(labels))
	}
	for _, label := range labels {
		clouds = append(clouds, knn.Cloud{Label: label, Points: slices.Clone(must(stack.Next()))})
	}
	return clouds
}
