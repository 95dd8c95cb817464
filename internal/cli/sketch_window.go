package cli

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
)

const (
	// noteRuns lists a digest of the rows of each recent run on files, so that repeating one does not count them twice.
	noteRuns       = "window.runs"
	rememberedRuns = 1000
)

func (a *app) openWindows(path string, length time.Duration) (*window.Folder, error) {
	folder, err := window.Open(path, length)
	if err == nil {
		a.atExit(func() { folder.Close() })
	}
	return folder, err
}

// sketchWindows adds the rows of files to a folder of windows: all of them or, after any fault, none.
func (c *sketchCommand) sketchWindows(args []string, length time.Duration) error {
	in, err := c.open(args...)
	if err != nil {
		return err
	}
	if in.stored != nil {
		return usagef("%s is sketched already, and a sketch has no times to divide by", in.name)
	}
	folder, err := c.openWindows(c.output, length)
	if err != nil {
		return err
	}
	if err := c.beginWindows(in, folder); err != nil {
		return err
	}
	digest := rowDigest{hash: sha256.New()}
	err = in.each(func(batch *dataset.Batch) error {
		digest.add(batch)
		if err := in.eachRow(batch, folder.Add); err != nil {
			return err
		}
		return folder.Spill()
	})
	if err != nil {
		return err
	}

	counts := folder.Counts()
	if counts.Rows == 0 {
		return fmt.Errorf("%s: %w are left, since each has a missing cell or no time", in.name, dataset.ErrNoRows)
	}
	runs := strings.Fields(folder.Index().Note(noteRuns))
	if slices.Contains(runs, digest.String()) {
		c.warn("an earlier run added exactly these rows to %s, so they are not added again", c.output)
		return c.printWindows(folder, window.Counts{})
	}
	runs = append(runs, digest.String())
	folder.Index().SetNote(noteRuns, strings.Join(runs[max(0, len(runs)-rememberedRuns):], " "))
	if err := folder.Commit(); err != nil {
		return err
	}
	if counts.Skipped > 0 {
		c.warn("%s: skipped %s for missing or infinite cells; --missing error shows where", in.name, plural(counts.Skipped, "row"))
	}
	return c.printWindows(folder, folder.Counts())
}

func (c *sketchCommand) beginWindows(in *input, folder *window.Folder) error {
	model, err := c.model(folder.Index())
	if err != nil {
		return err
	}
	if err := c.readAlike(model); err != nil {
		return err
	}
	in.adjust = func(options *dataset.Options) { *options = row.KeepingGaps(*options) }
	if model != nil {
		err = in.start(c.read, new(model.layout()))
	} else {
		err = c.align(c.read, in)
	}
	if err != nil {
		return err
	}
	empty, err := c.emptySketch(model, in.layout(), func(moments *streamsw.Sketch) error {
		return in.firstPass(func(batch *dataset.Batch) error {
			return in.eachRow(batch, func(r row.Row) error { return r.AddTo(moments) })
		})
	})
	if err != nil {
		return err
	}
	return folder.Begin(empty)
}

func (in *input) eachRow(batch *dataset.Batch, use func(row.Row) error) error {
	for i := range batch.Rows {
		if err := use(row.Of(batch, i)); err != nil {
			return fmt.Errorf("%s: data row %d: %w", in.name, batch.Positions[i], err)
		}
	}
	return nil
}

func (c *sketchCommand) printWindows(folder *window.Folder, added window.Counts) error {
	columns := sketchColumnNames(folder.Index())
	if c.json {
		return c.printJSON(struct {
			Output     string   `json:"output"`
			Rows       int64    `json:"rows"`
			Skipped    int64    `json:"skipped"`
			NewWindows int      `json:"new_windows"`
			Columns    []string `json:"columns"`
			Warnings   []string `json:"warnings"`
		}{c.output, added.Rows, added.Skipped, added.Created, columns, c.warnings()})
	}
	return c.printf("added to %s: %s, %s, %s\n", safe(c.output),
		describeRows(added.Rows, added.Skipped), plural(len(columns), "column"), plural(added.Created, "new window"))
}

// rowDigest identifies a sequence of rows, however it is cut into batches.
type rowDigest struct {
	hash    hash.Hash
	encoded []byte
}

func (d *rowDigest) add(batch *dataset.Batch) {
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
