package monitor

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

const (
	// noteRuns lists a digest of the rows of each recent run on files, so that repeating one does not count them twice.
	noteRuns       = "window.runs"
	rememberedRuns = 1000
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
	digest := rowDigest{hash: sha256.New()}
	err = in.Each(func(batch *dataset.Batch) error {
		digest.Add(batch)
		if err := eachRow(in, batch, folder.Add); err != nil {
			return err
		}
		return folder.Spill()
	})
	if err != nil {
		return nil, err
	}

	counts := folder.Counts()
	if counts.Rows == 0 {
		return nil, fmt.Errorf("%s: %w are left, since each has a missing cell or no time", in.Name, dataset.ErrNoRows)
	}
	runs := strings.Fields(folder.Index().Note(noteRuns))
	if slices.Contains(runs, digest.String()) {
		c.Warn("an earlier run added exactly these rows to %s, so they are not added again", c.opts.Output)
		return c.added(folder, window.Counts{}), nil
	}
	runs = append(runs, digest.String())
	folder.Index().SetNote(noteRuns, strings.Join(runs[max(0, len(runs)-rememberedRuns):], " "))
	if err := folder.Commit(); err != nil {
		return nil, err
	}
	if counts.Skipped > 0 {
		c.Warn("%s: skipped %s for missing or infinite cells; `Missing` error shows where", in.Name, show.Plural(counts.Skipped, "row"))
	}
	return c.added(folder, folder.Counts()), nil
}

func (c *collector) beginWindows(in *job.Input, folder *window.Folder) error {
	model, err := c.model(folder.Index())
	if err != nil {
		return err
	}
	if err := c.readAlike(model); err != nil {
		return err
	}
	in.Adjust = func(options *dataset.Options) { *options = row.KeepingGaps(*options) }
	if model != nil {
		err = in.Start(c.Read, new(model.Layout()))
	} else {
		err = c.Align(in)
	}
	if err != nil {
		return err
	}
	empty, err := c.emptySketch(model, in.Layout(), func(moments *streamsw.Sketch) error {
		return in.FirstPass(func(batch *dataset.Batch) error {
			return eachRow(in, batch, func(r row.Row) error { return r.AddTo(moments) })
		})
	})
	if err != nil {
		return err
	}
	return folder.Begin(empty)
}

func eachRow(in *job.Input, batch *dataset.Batch, use func(row.Row) error) error {
	for i := range batch.Rows {
		if err := use(row.Of(batch, i)); err != nil {
			return fmt.Errorf("%s: data row %d: %w", in.Name, batch.Positions[i], err)
		}
	}
	return nil
}

func (c *collector) added(folder *window.Folder, counts window.Counts) *CollectResult {
	return &CollectResult{
		Output: c.opts.Output, Rows: counts.Rows, Skipped: counts.Skipped, NewWindows: &counts.Created,
		Columns: job.SketchColumnNames(folder.Index()), Warnings: c.Warnings(),
	}
}

// rowDigest identifies a sequence of rows, however it is cut into batches.
type rowDigest struct {
	hash    hash.Hash
	encoded []byte
}

func (d *rowDigest) Add(batch *dataset.Batch) {
	d.encoded = d.encoded[:0]
	for i := range batch.Rows {
		r := row.Of(batch, i)
		d.encoded = binary.LittleEndian.AppendUint64(d.encoded, uint64(r.Time.UnixMicro()))
		d.encoded = binary.LittleEndian.AppendUint64(d.encoded, math.Float64bits(r.Weight))
		for _, value := range r.Values {
			d.encoded = binary.LittleEndian.AppendUint64(d.encoded, math.Float64bits(value))
		}
	}
	d.hash.Write(d.encoded)
}

func (d *rowDigest) String() string { return hex.EncodeToString(d.hash.Sum(nil)[:12]) }
