package job

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/streamsw/streamsw"
)

// sketchPrefix is how many bytes tell a sketch from data.
const sketchPrefix = 8

// isSketchFile trusts the extension too, so that a damaged sketch is reported as one and is never read as text.
// A file that cannot be read is left for its reader to report.
func isSketchFile(path string) bool {
	if HasExtension(path, ".sws") {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	prefix := make([]byte, sketchPrefix)
	n, _ := io.ReadFull(file, prefix)
	return streamsw.IsSketch(prefix[:n])
}

func decodeSketch(stream io.Reader, name string) (*streamsw.Sketch, error) {
	buffered := bufio.NewReader(stream)
	content, _ := buffered.Peek(sketchPrefix)
	var err error
	if streamsw.IsSketch(content) { // anything else could be endless
		content, err = io.ReadAll(buffered)
	}
	sketch := new(streamsw.Sketch)
	if err == nil {
		err = sketch.UnmarshalBinary(content)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return sketch, nil
}

func (r *Run) loadSketch(path string) (*streamsw.Sketch, error) {
	if IsRegular(path) {
		return streamsw.Load(path)
	}
	stream, err := r.OpenStream(path)
	if err != nil {
		return nil, err
	}
	return decodeSketch(stream, DisplayName(path))
}

// loadSketches merges the input's files, holding two at a time.
func (in *Input) loadSketches() error {
	bar := in.run.Progress(in.Name, "sketches")
	defer bar.End()
	for i, file := range in.Files {
		sketch, err := in.run.loadSketch(file)
		if errors.Is(err, streamsw.ErrNotSketch) && HasExtension(file, ".swi") {
			return fmt.Errorf("%s is %w", file, ErrIndex)
		} else if err != nil {
			return err
		}
		sketch.SetThreads(in.run.Threads)
		if i == 0 {
			in.Stored = sketch
			continue
		}
		if err := in.Merge(sketch, DisplayName(in.Files[0]), DisplayName(file)); err != nil {
			return err
		}
		if err := bar.Update(int64(i+1), float64(i+1)/float64(len(in.Files))); err != nil {
			return err
		}
	}
	return nil
}

// Merge adds another sketch to the stored one. The names of the two are for messages.
func (in *Input) Merge(other *streamsw.Sketch, name, otherName string) error {
	err := CheckSameColumns(in.Stored, other)
	if err == nil {
		err = in.Stored.Merge(other)
	}
	if err != nil {
		return ExplainMismatch(err, name, otherName)
	}
	return nil
}

// ErrIndex is an index where a sketch is wanted.
var ErrIndex = fmt.Errorf("%w, but an index of clouds", streamsw.ErrNotSketch)
