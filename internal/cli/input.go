package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka"
)

// sketchPrefix is how many bytes tell a sketch from data.
const sketchPrefix = 8

// An input is what one or more arguments stand for: a stored sketch, or rows.
type input struct {
	app   *app
	name  string   // for messages; not yet safe to print
	files []string // behind the arguments; "-" is standard input

	stored *streamsw.Sketch // nil for rows; several stored sketches are merged into one

	// adjust, if set before the reader is opened, changes the reading options for this input alone.
	adjust func(*dataset.Options)
	reader *dataset.Reader // opened by align or start

	args    []string
	pipe    io.Reader // of an input that is a single pipe, whose start has been looked at
	options dataset.Options
	replay  func(use func(*dataset.Batch) error) error // gives the rows again after a first pass
}

// open finds out what the arguments are, taken together as one input, and loads them if they are sketches.
func (a *app) open(args ...string) (*input, error) {
	in, err := a.list(args)
	if err != nil {
		return nil, err
	}
	if len(in.files) == 1 && !isRegular(in.files[0]) {
		return in, in.openPipe()
	}
	// A pipe among other files cannot be looked at without using it up, and goes with them.
	var sketches, data []string
	for _, file := range in.files {
		if !isRegular(file) {
			continue
		}
		if isSketchFile(file) {
			sketches = append(sketches, file)
		} else {
			data = append(data, file)
		}
	}
	switch {
	case len(sketches) == 0:
		return in, nil
	case len(data) > 0:
		return nil, fmt.Errorf("%s is a sketch and %s is not, so they cannot be one input; choose one kind, as with the glob '*.sws'",
			sketches[0], data[0])
	}
	return in, in.loadSketches()
}

// openEach opens each argument as an input of its own.
func (a *app) openEach(args ...string) ([]*input, error) {
	inputs := make([]*input, len(args))
	for i, arg := range args {
		var err error
		if inputs[i], err = a.open(arg); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

// openSketch is open for arguments that must be sketches.
func (a *app) openSketch(args ...string) (*input, error) {
	in, err := a.list(args)
	if err != nil {
		return nil, err
	}
	return in, in.loadSketches()
}

func (a *app) list(args []string) (*input, error) {
	in := &input{app: a, name: displayName(args[0]), args: args}
	if len(args) > 1 {
		in.name += fmt.Sprintf(" and %d more", len(args)-1)
	}
	seen := map[string]bool{}
	for _, arg := range args {
		if arg == "" {
			return nil, usagef("an input's name is empty")
		}
		if kafka.IsAddress(arg) {
			return nil, errors.New("only sketch and watch read a Kafka topic, as their stream; 'streamsw sketch' makes a file of one")
		}
		files, err := dataset.Files(arg)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if seen[file] && file != "-" {
				a.warn("%s is given more than once, and its rows count each time", file)
			}
			seen[file] = true
		}
		in.files = append(in.files, files...)
		if arg != "-" {
			continue
		}
		if a.stdinTaken {
			return nil, usagef("standard input (-) can be only one of the inputs")
		}
		a.stdinTaken = true
		if isTerminal(a.stdin) {
			a.note("reading from the keyboard; Ctrl-D ends the input")
		}
	}
	return in, nil
}

func displayName(path string) string {
	if kafka.IsAddress(path) {
		address, _ := kafka.ParseAddress(path) // a faulty one may hold a password, and is shown as empty
		return address.String()
	}
	if path == "-" {
		return "standard input"
	}
	return path
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// rereadable reports whether the input can be read twice.
func (in *input) rereadable() bool {
	return !slices.ContainsFunc(in.files, func(file string) bool { return !isRegular(file) })
}

// isSketchFile trusts the extension too, so that a damaged sketch is reported as one and is never read as text.
// A file that cannot be read is left for its reader to report.
func isSketchFile(path string) bool {
	if hasExtension(path, ".sws") {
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

func (a *app) openStream(path string) (io.Reader, error) {
	if path == "-" {
		return a.stdin, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	a.atExit(func() { file.Close() })
	return file, nil
}

func (in *input) openPipe() error {
	stream, err := in.app.openStream(in.files[0])
	if err != nil {
		return err
	}
	pipe := bufio.NewReader(stream)
	// Waiting for the whole prefix would stall a live stream whose first line is short.
	_, _ = pipe.Peek(1)
	prefix, _ := pipe.Peek(pipe.Buffered())
	if len(prefix) > 0 && !bytes.ContainsRune(prefix, '\n') {
		prefix, _ = pipe.Peek(sketchPrefix)
	}
	if streamsw.IsSketch(prefix) {
		in.stored, err = decodeSketch(pipe, in.name)
		return err
	}
	in.pipe = pipe
	return nil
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

func (a *app) loadSketch(path string) (*streamsw.Sketch, error) {
	if isRegular(path) {
		return streamsw.Load(path)
	}
	stream, err := a.openStream(path)
	if err != nil {
		return nil, err
	}
	return decodeSketch(stream, displayName(path))
}

// loadSketches merges the input's files, holding two at a time.
func (in *input) loadSketches() error {
	bar := in.app.progress(in.name, "sketches")
	defer bar.done()
	for i, file := range in.files {
		sketch, err := in.app.loadSketch(file)
		if errors.Is(err, streamsw.ErrNotSketch) && hasExtension(file, ".swi") {
			return fmt.Errorf("%w, but an index of clouds, which 'streamsw knn' searches", err)
		} else if errors.Is(err, streamsw.ErrNotSketch) {
			return fmt.Errorf("%w; 'streamsw sketch' makes one from data", err)
		} else if err != nil {
			return err
		}
		sketch.SetThreads(in.app.threads)
		if i == 0 {
			in.stored = sketch
			continue
		}
		if err = checkSameColumns(in.stored, sketch); err == nil {
			err = in.stored.Merge(sketch)
		}
		if err != nil {
			return explainMismatch(err, displayName(in.files[0]), displayName(file))
		}
		bar.update(int64(i+1), float64(i+1)/float64(len(in.files)))
	}
	return nil
}
