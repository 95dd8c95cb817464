package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/streamsw/streamsw/beam/internal/beamtest"
	"github.com/streamsw/streamsw/internal/job/window"
)

func TestFolderKeepsItsCalendarOnARunner(t *testing.T) {
	beamtest.NeedIsolation(t)
	table, output := filepath.Join(t.TempDir(), "table.csv"), t.TempDir()
	must(t, os.WriteFile(table, []byte("t,x\n2026-03-31T14:00:00Z,0.5\n2026-03-31T15:00:00Z,3.5\n2026-04-30T14:00:00Z,1.5\n"), 0o600))
	must(t, run([]string{table, "-o", output, "--window", "1mo", "--time-column", "t", "--time-zone", "Asia/Tokyo"}))

	folder, err := window.Open(t.Context(), output, window.Length{Months: 1})
	must(t, err)
	defer folder.Close()
	index, err := folder.Parse("2026-04")
	must(t, err)
	april, err := folder.Load(index)
	must(t, err)
	if april.Sketch.Rows() != 2 || april.Last.Format(time.DateTime) != "2026-04-30 23:00:00" || april.Sketch.Options().Scale == nil || folder.Read.TimeColumn != "t" {
		t.Errorf("April has %d rows up to %v, and the folder reads with %+v", april.Sketch.Rows(), april.Last, folder.Read)
	}
}
