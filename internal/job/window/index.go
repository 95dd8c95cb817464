package window

import (
	"cmp"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
)

const zoneNote = "window.zone"

// CalendarIn returns the calendar of the folder that holds a file, which is zero if it has no index.
func CalendarIn(folder string) Calendar {
	index, err := streamsw.Load(storage.Join(folder, indexName))
	if err != nil {
		return Calendar{}
	}
	calendar, _ := calendarOf(index)
	return calendar
}

func calendarOf(index *streamsw.Sketch) (Calendar, error) {
	length, lengthErr := LengthOf(index.Note(lengthNote))
	zone, zoneErr := dataset.LoadZone(index.Note(zoneNote))
	if cmp.Or(lengthErr, zoneErr) != nil {
		return Calendar{}, fmt.Errorf("%w: it has windows of %q in the zone %q", streamsw.ErrDamaged, index.Note(lengthNote), index.Note(zoneNote))
	}
	return Calendar{length, zone}, nil
}
