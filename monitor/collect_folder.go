package monitor

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

func (c *collector) openWindows() (*window.Folder, error) {
	folder, err := window.Open(c.opts.Output, c.opts.Window)
	if err == nil {
		c.AtExit(func() { folder.Close() })
	}
	return folder, err
}

// sketchWindows adds the rows of files to a folder of windows: all of them or, after any fault, none.
func (c *collector) sketchWindows(from source.Source) (*CollectResult, error) {
	in, err := c.Open(from)
	if err != nil {
		return nil, err
	}
	if in.Stored != nil {
		return nil, fmt.Errorf("%s is sketched already, and a sketch has no times to divide by", in.Name)
	}
	folder, err := c.openWindows()
	if err != nil {
		return nil, err
	}
	if err := c.beginWindows(in, folder); err != nil {
		return nil, err
	}
	known, err := c.addNewRows(in, folder)
	if err == nil {
		err = folder.Commit()
	}
	if errors.Is(err, window.ErrRepeated) {
		return nil, fmt.Errorf("%s: %w; give only the new rows, or sketch all into a new folder, or if they are new after all, set `AllowRepeats`", in.Name, err)
	} else if err != nil {
		return nil, row.Locate(in.Name, err)
	}
	switch counts := folder.Counts(); {
	case known > 0 && counts.Rows+counts.Skipped == 0:
		c.Warn("an earlier run added exactly these rows to %s, so they are not added again", c.opts.Output)
	case known > 0:
		c.Note("an earlier run added %s of these to %s, so only the rest are added", show.Plural(known, "row"), c.opts.Output)
	}
	return c.added(folder), nil
}

// addNewRows buffers the rows that no earlier run has added, and counts the others.
func (c *collector) addNewRows(in *job.Input, folder *window.Folder) (known int64, err error) {
	ledger, err := window.ReadLedger(folder.Index())
	if err != nil {
		return 0, err
	}
	var oldRows int64
	if old := folder.OldRuns(); old != nil && !c.opts.AllowRepeats {
		if err := in.FirstPass(func(batch *dataset.Batch) error { old.Add(batch.Table); return nil }); err != nil {
			return 0, err
		}
		oldRows = old.Rows
	}
	if c.opts.AllowRepeats {
		ledger.Forgive()
	}
	folder.WatchOverlaps(!c.opts.AllowRepeats)
	fileStart, timed := int64(0), false
	err = in.Each(func(batch *dataset.Batch) error {
		if batch.PartStart != fileStart {
			if err := ledger.EndFile(); err != nil {
				return err
			}
			fileStart = batch.PartStart
		}
		t := batch.Table
		first, err := ledger.FirstNew(t)
		if err != nil {
			return err
		}
		first = max(first, int(min(oldRows-t.Positions[0]+1, int64(t.Rows))))
		known, timed = known+int64(first), timed || slices.ContainsFunc(t.Times, func(moment time.Time) bool { return !moment.IsZero() })
		return folder.AddTable(t, first)
	})
	if err == nil {
		err = ledger.EndFile()
	}
	if err == nil && !timed {
		err = fmt.Errorf("%s: %w are left, since none has a time", in.Name, dataset.ErrNoRows)
	}
	ledger.Write(folder.Index())
	return known, err
}

func (c *collector) beginWindows(in *job.Input, folder *window.Folder) error {
	model, err := c.model(folder.Index())
	if err != nil {
		return err
	}
	if err := c.readAlike(model); err != nil {
		return err
	}
	if model != nil {
		err = in.Start(c.Read, new(model.Layout()))
	} else {
		err = c.Align(in)
	}
	if err != nil {
		return err
	}
	empty, err := c.emptySketch(model, in.Layout(), func(moments *streamsw.Sketch) error {
		return in.FirstPass(func(batch *dataset.Batch) error { return in.AddComplete(moments, batch) })
	})
	if err != nil {
		return err
	}
	return folder.Begin(empty)
}

func (c *collector) added(folder *window.Folder) *CollectResult {
	counts := folder.Counts()
	return &CollectResult{
		Output: c.opts.Output, Rows: counts.Rows, Skipped: counts.Skipped, NewWindows: &counts.Created,
		Columns: job.SketchColumnNames(folder.Index()), Warnings: c.Warnings(),
	}
}
