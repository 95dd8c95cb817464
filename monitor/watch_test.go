package monitor

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/source"
)

func TestAWatcherGoesOnFromItsBytesAndTakesRowsInParts(t *testing.T) {
	random, values := rand.New(rand.NewPCG(1, 1)), make([]float64, 2*700)
	for i := range values {
		if values[i] = random.NormFloat64(); i >= 2*650 && i%2 == 1 {
			values[i] += 20
		}
	}
	opts, alarms := WatchOptions{Ref: new(source.Rows(values[:2*500], 2)), ARL: 1e5, OnAlarm: Stop}, []Alarm{}
	for part := range slices.Chunk(values[2*500:], 2*100) {
		w, err := NewWatcher(t.Context(), opts)
		if err != nil {
			t.Fatal(err)
		}
		for half := range slices.Chunk(part, 2*50) {
			if err := w.Watch(t.Context(), source.Rows(half, 2), func(a Alarm) error { alarms = append(alarms, a); return nil }); err != nil {
				t.Fatal(err)
			}
		}
		opts = WatchOptions{}
		if opts.Saved, err = w.MarshalBinary(); err != nil {
			t.Fatal(err)
		}
	}
	if len(alarms) != 1 || alarms[0].Row < 151 || alarms[0].Row > 155 || alarms[0].Columns[0].Name != "column 2" {
		t.Errorf("alarms %v", alarms)
	}
	opts.ARL = 10
	if _, err := NewWatcher(t.Context(), opts); !errors.Is(err, streamsw.ErrOption) {
		t.Errorf("another ARL: %v", err)
	}
}

func TestTheZeroWatcherRefusesWork(t *testing.T) {
	var w Watcher
	if err := w.Watch(t.Context(), source.Rows([]float64{1}, 1), nil); !errors.Is(err, streamsw.ErrOption) || w.Status().Row != 0 || w.Close() != nil {
		t.Errorf("got %v", err)
	}
}
