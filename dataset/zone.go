package dataset

import (
	"time"
	_ "time/tzdata" // Windows and small containers have no zones of their own

	"github.com/streamsw/streamsw/internal/base/option"
)

// LoadZone finds a zone by a name such as "Europe/Berlin" or an offset such as "+02:00". The empty name is UTC.
func LoadZone(name string) (*time.Location, error) {
	if t, err := time.Parse("-07:00", name); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // that would differ from one machine to the next
		return nil, option.Errorf("TimeZone", "`TimeZone` %q is not known; give a name such as Europe/Berlin, or an offset such as +02:00", name)
	}
	return zone, nil
}
