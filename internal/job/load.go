package job

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/summary/core"
)

func decodeSketch(stream io.Reader, name string) (*streamsw.Sketch, error) {
	buffered := bufio.NewReader(stream)
	content, err := buffered.Peek(sketchPrefix)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	if err := checkNotMistaken(name, content); err != nil {
		return nil, err
	}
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
	defer r.Scope()() // thousands of files must not stay open until the exit
	stream, err := r.OpenStream(path)
	if err != nil {
		return nil, err
	}
	return decodeSketch(stream, show.Path(path))
}

// loadSketches merges the input's files, holding two at a time.
func (in *Input) loadSketches() error {
	bar := in.run.Progress(in.Name, "sketches")
	defer bar.End()
	for i, file := range in.Files {
		sketch, err := in.run.loadSketch(file)
		if err != nil {
			return err
		}
		sketch.SetThreads(in.run.Threads)
		if i == 0 {
			in.Stored = sketch
			continue
		}
		if err := in.Merge(sketch, show.Path(in.Files[0]), show.Path(file)); err != nil {
			return err
		}
		if err := bar.Update(int64(i+1), float64(i+1)/float64(len(in.Files))); err != nil {
			return err
		}
	}
	return nil
}

// OnlyNumbers says of a sketch that it has no profile.
const OnlyNumbers = "is of version 1 or was filled with bare numbers"

// Merge adds another sketch to the stored one. The names of the two are for messages.
func (in *Input) Merge(other *streamsw.Sketch, name, otherName string) error {
	if names, lost := core.Unshared((*core.Sketch)(in.Stored), (*core.Sketch)(other)); lost {
		what := "the numbers in incomplete rows"
		if names != nil {
			what = "the columns " + show.Quoted(names) + ", and " + what
		}
		in.run.Note("one of the sketches %s, so their merger lacks %s", OnlyNumbers, what)
	}
	err := CheckSameColumns(in.Stored, other)
	if err == nil {
		err = in.Stored.Merge(other)
	}
	if err != nil {
		return ExplainMismatch(err, name, otherName)
	}
	return nil
}
