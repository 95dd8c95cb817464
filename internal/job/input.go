package job

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// An Input is an opened source: a stored sketch, or rows.
type Input struct {
	Name  string   // for messages; not yet safe to print
	Files []string // behind the source's paths; "-" is standard input

	Stored *streamsw.Sketch // nil for rows; several stored sketches are merged into one

	// Adjust, if set before the reader is opened, changes the reading options for this input alone.
	Adjust  func(*dataset.Options)
	Reader  *dataset.Reader // opened by Align or Start
	Options dataset.Options // of the reader

	run         *Run
	source      source.Source                              // a single pipe is its Reader, once its start has been looked at
	replay      func(use func(*dataset.Batch) error) error // gives the rows again after a first pass
	numbersOnly bool
}

// Model returns an input that stands for a sketch, so that rows can be read to go with it.
func (r *Run) Model(name string, sketch *streamsw.Sketch) *Input {
	return &Input{run: r, Name: name, Stored: sketch}
}

// Open finds out what a source is, and loads it if it is sketches.
func (r *Run) Open(from source.Source) (*Input, error) {
	in, err := r.List(from)
	if err != nil {
		return nil, err
	}
	return in, in.Open()
}

// Open is the rest of [Run.Open] for an input from [Run.List].
func (in *Input) Open() error {
	if in.source.Reader != nil || len(in.Files) == 1 && !IsRegular(in.Files[0]) {
		return in.openPipe()
	}
	// A pipe among other files cannot be looked at without using it up, and goes with them.
	var sketches, data []string
	for _, file := range in.Files {
		if len(data) > 0 && !HasExtension(file, ".sws") || !IsRegular(file) {
			continue // a look at each of many files would be slow, and the reader refuses a sketch among them
		}
		prefix := in.run.prefixOf(file)
		if err := checkNotMistaken(file, prefix); err != nil {
			return err
		}
		// The extension counts too, so that a damaged sketch is reported as one and is never read as text.
		if streamsw.IsSketch(prefix) || HasExtension(file, ".sws") {
			sketches = append(sketches, file)
		} else {
			data = append(data, file)
		}
	}
	switch {
	case len(sketches) == 0:
		return nil
	case len(data) > 0:
		return fmt.Errorf("%s is a sketch and %s is not, so they cannot be one input; choose one kind, as with the glob '*.sws'",
			sketches[0], data[0])
	}
	return in.loadSketches()
}

// OpenEach opens each source as an input of its own.
func (r *Run) OpenEach(sources ...source.Source) ([]*Input, error) {
	inputs := make([]*Input, len(sources))
	for i, from := range sources {
		if from.Paths == nil && from.Name == "" {
			from.Name = "the " + []string{"first", "second", "third"}[i] + " input"
		}
		var err error
		if inputs[i], err = r.Open(from); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

// OpenSketch is Open for a source that must be sketches.
func (r *Run) OpenSketch(from source.Source) (*Input, error) {
	in, err := r.List(from)
	switch {
	case err != nil || in.Stored != nil:
	case from.Reader != nil:
		in.Stored, err = decodeSketch(from.Reader, in.Name)
	case in.Files == nil:
		err = fmt.Errorf("%s is rows: %w", in.Name, streamsw.ErrNotSketch)
	default:
		err = in.loadSketches()
	}
	return in, err
}

// List checks a source and finds its files, but opens none.
func (r *Run) List(from source.Source) (*Input, error) {
	in := &Input{run: r, source: from, Name: NameOf(from), Stored: from.Sketch}
	set := []bool{len(from.Paths) > 0, from.Reader != nil, from.Frame != nil, from.Frames != nil, from.Sketch != nil}
	if first := slices.Index(set, true); first < 0 || slices.Contains(set[first+1:], true) {
		return nil, fmt.Errorf("%w: a source needs exactly one of Paths, Reader, Frame, Frames and Sketch", streamsw.ErrOption)
	}
	if in.Stored != nil && in.Stored.Options().Directions == nil {
		return nil, fmt.Errorf("%w: %s is a sketch that was never made", streamsw.ErrOption, in.Name)
	}
	seen := map[string]bool{}
	for _, path := range from.Paths {
		switch {
		case path == "":
			return nil, errors.New("an input's name is empty")
		case IsTopic(path):
			return nil, ErrTopic
		case path == "-" && r.stdinTaken:
			return nil, errors.New("standard input (-) can be only one of the inputs")
		}
		r.stdinTaken = r.stdinTaken || path == "-"
		files, err := dataset.Files(path)
		if err != nil {
			return nil, err
		}
		if window.IsFolder(path) {
			files = slices.DeleteFunc(files, r.isStray)
		}
		for _, file := range files {
			if seen[file] {
				r.Warn("%s is given more than once, and its rows count each time", file)
			}
			seen[file] = true
		}
		in.Files = append(in.Files, files...)
	}
	return in, nil
}

// isStray warns of a file in a folder of windows that is none of them. It may be their merge, which would count twice.
func (r *Run) isStray(file string) bool {
	_, isWindow := window.StartOf(file)
	if !isWindow {
		r.Warn("%s is left out, since it is not one of its folder's windows", file)
	}
	return !isWindow
}

// ErrTopic is a Kafka address where only data at rest will do.
var ErrTopic = errors.New("a Kafka topic can only be sketched or watched, as a stream")

// IsTopic reports whether a path names a Kafka topic, without importing its client.
func IsTopic(path string) bool { return strings.HasPrefix(strings.ToLower(path), "kafka://") }

// NameOf returns what messages call a source.
func NameOf(from source.Source) string {
	if from.Name != "" || len(from.Paths) == 0 {
		return cmp.Or(from.Name, "the input")
	}
	return show.Paths(from.Paths)
}

// Rereadable reports whether the input can be read twice.
func (in *Input) Rereadable() bool {
	return in.source.Reader == nil && in.source.Frames == nil && !slices.ContainsFunc(in.Files, func(file string) bool { return !IsRegular(file) })
}

// NewReader opens the input's rows. The caller closes the reader.
func (in *Input) NewReader(options dataset.Options) (*dataset.Reader, error) {
	switch from := in.source; {
	case from.Reader != nil:
		return dataset.NewReader(from.Reader, in.Name, options)
	case from.Frames != nil:
		return dataset.OpenFrames(in.Name, from.Frames, options)
	case from.Frame != nil:
		var end error
		return dataset.OpenFrames(in.Name, func() (frame dataset.Frame, err error) {
			frame, err, end = *from.Frame, end, io.EOF
			return frame, err
		}, options)
	}
	return dataset.OpenAll(in.source.Paths, options)
}

// OpenStream opens a file or standard input, until the run is closed.
func (r *Run) OpenStream(path string) (io.Reader, error) {
	if path == "-" {
		return os.Stdin, nil
	}
	file, _, err := storage.Open(r.Context, path)
	if err != nil {
		return nil, err
	}
	r.AtExit(func() { file.Close() })
	return file, nil
}

func (in *Input) openPipe() (err error) {
	stream := in.source.Reader
	if stream == nil {
		if stream, err = in.run.OpenStream(in.Files[0]); err != nil {
			return err
		}
	}
	pipe, peeked := bufio.NewReader(stream), make(chan []byte, 1)
	go func() {
		// Waiting for the whole prefix would stall a live stream whose first line is short.
		_, _ = pipe.Peek(1)
		prefix, _ := pipe.Peek(pipe.Buffered())
		if len(prefix) > 0 && !bytes.ContainsRune(prefix, '\n') {
			prefix, _ = pipe.Peek(sketchPrefix)
		}
		peeked <- prefix
	}()
	select {
	case <-in.run.Context.Done():
		return in.run.Context.Err()
	case prefix := <-peeked:
		in.source.Reader = pipe
		if streamsw.IsSketch(prefix) {
			in.Stored, err = decodeSketch(pipe, in.Name)
		}
		return err
	}
}
