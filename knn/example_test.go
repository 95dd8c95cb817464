package knn_test

import (
	"fmt"
	"log"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/knn"
)

func Example() {
	index, err := knn.New(2, streamsw.Options{})
	if err != nil {
		log.Fatal(err)
	}
	err = index.Add(
		knn.Cloud{Name: "shelf", Label: "flat", Points: []float64{0, 0, 1, 0, 2, 0}},
		knn.Cloud{Name: "plank", Label: "flat", Points: []float64{0, 0, 3, 0}},
		knn.Cloud{Name: "post", Label: "upright", Points: []float64{0, 0, 0, 1, 0, 2}},
	)
	if err != nil {
		log.Fatal(err)
	}
	found, err := index.Search([]knn.Cloud{{Points: []float64{0, 1, 1, 1, 2, 1}}}, 3, 2)
	if err != nil {
		log.Fatal(err)
	}
	nearest := found[0][0]
	fmt.Printf("%s at %.3f; the vote is %s\n", nearest.Name, nearest.Distance, knn.Vote(found[0]))
	// Output: shelf at 0.707; the vote is flat
}
