package analysis

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// ofSketches takes each stored sketch for a window.
func (t *timeline) ofSketches(in *job.Input) error {
	files, err := t.filesByWindow(in)
	if err == nil {
		err = t.share(len(files))
	}
	if err != nil {
		return err
	}
	bar := t.Progress(in.Name, "windows")
	defer bar.End()
	for i, key := range slices.Sorted(maps.Keys(files)) {
		stored, err := t.OpenSketch(source.Path(files[key]...))
		if err == nil && i == 0 {
			err = t.beginSketches(stored)
		}
		if err != nil {
			return err
		}
		w := Window{key: key, Name: filepath.Base(files[key][0])}
		if t.result.Length != 0 {
			w = t.windowAt(key)
		}
		if err := cmp.Or(t.judge(w, stored.Stored), bar.Update(int64(i+1), float64(i+1)/float64(len(files)))); err != nil {
			return err
		}
	}
	return nil
}

// beginSketches holds the options to the first window, and reads the reference.
func (t *timeline) beginSketches(first *job.Input) (err error) {
	if t.opts.Ref == nil {
		_, err = t.Plan(first)
	} else {
		_, err = t.readReference(first)
	}
	return err
}

// filesByWindow groups files by the times in their names, and settles the windows' length. Files with other names are
// a window each, in their order.
func (t *timeline) filesByWindow(in *job.Input) (map[int64][]string, error) {
	if t.opts.Every != 0 {
		return nil, option.Errorf("Every", "`Every` divides rows, and %s is sketches", in.Name)
	}
	files, step := map[int64][]string{}, int64(0)
	first, _ := window.StartOf(in.Files[0])
	for _, file := range in.Files {
		start, timed := window.StartOf(file)
		if !timed && t.opts.Window != 0 {
			return nil, option.Errorf("Window", "`Window` joins sketches that are named after their times, which %s is not", file)
		} else if !timed {
			clear(files)
			for i, file := range in.Files {
				files[int64(i)] = []string{file}
			}
			return files, nil
		}
		key := time.Unix(start, 0).Truncate(t.opts.Window).Unix()
		files[key], step = append(files[key], file), commonDivisor(step, max(start-first, first-start))
	}
	own := window.LengthIn(filepath.Dir(in.Files[0]))
	if own != 0 && t.opts.Window%own != 0 {
		return nil, fmt.Errorf("%s holds windows of %v, so `Window` must be a multiple of that", in.Name, own)
	}
	t.result.Length = cmp.Or(t.opts.Window, own, time.Duration(step)*time.Second, time.Second)
	return files, nil
}

func commonDivisor(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
