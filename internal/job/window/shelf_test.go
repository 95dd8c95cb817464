package window

import (
	"testing"

	"github.com/streamsw/streamsw"
)

func TestShelfKeepsWindowsApartAsTheyGrow(t *testing.T) {
	var shelf Shelf
	defer shelf.Close()
	for round := range 30 {
		for window := range int64(3) {
			sketch, err := shelf.Take(window)
			if must(t, err); (sketch == nil) != (round == 0) {
				t.Fatalf("round %d: got the sketch %v", round, sketch)
			} else if sketch == nil {
				sketch, err = streamsw.New(1, streamsw.Options{Method: streamsw.Exact})
				must(t, err)
			} else if sketch.Rows() != int64(20*round) || sketch.Columns()[0].Mean != float64(window) {
				t.Fatalf("round %d: window %d has %d rows about %v", round, window, sketch.Rows(), sketch.Columns()[0].Mean)
			}
			for range 20 {
				must(t, sketch.Add([]float64{float64(window)}))
			}
			must(t, shelf.Put(window, sketch))
		}
	}
}
