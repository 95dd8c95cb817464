package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/report"
)

// The body is two text fields: watchState as JSON, and the detector. docs/watch.md specifies it.
var watchStateFormat = wire.Format{Magic: "\x89SWW\r\n\x1a\n", Version: 1}

// printedMark follows the checksum once the state's alarms have been printed.
var printedMark = []byte{'\n'}

// A resumed run takes these flags from the state. It may change the first kind, and not the second.
var (
	watchDefaultFlags = []string{"on-alarm", "missing"}
	watchFixedFlags   = []string{"rule", "arl", "alpha", "warmup", "method", "size", "projections", "scheme", "directions", "seed", "scale"}
)

// watchState is what --state holds beside the detector.
type watchState struct {
	Flags        map[string]string `json:"flags"`
	NA           []string          `json:"na"`
	Columns      []string          `json:"columns"`
	Width        int               `json:"width"`
	Subset       bool              `json:"subset"`
	Seed         uint64            `json:"seed"`
	Reference    string            `json:"reference"` // its name; empty after a warm-up
	ReferenceSum uint32            `json:"reference_sum"`

	Position  string              `json:"position"` // belongs to the source
	Skipped   int64               `json:"skipped"`
	Alarms    int64               `json:"alarms"`
	Recent    []report.WatchAlarm `json:"recent"`
	Unprinted []watchEvent        `json:"unprinted"`
	Trace     report.WatchTrace   `json:"trace"`
}

func (s *watchState) layout() dataset.Layout {
	name := s.Reference
	if name == "" {
		name = "the warm-up"
	}
	return dataset.Layout{Name: name, Columns: s.Columns, Width: s.Width, Seed: s.Seed, Subset: s.Subset}
}

func (c *watchCommand) beginState(layout dataset.Layout) {
	c.state = watchState{Columns: layout.Columns, Width: layout.Width, Subset: layout.Subset, Seed: layout.Seed}
	if c.ref != "" {
		c.state.Reference = layout.Name
	}
}

// loadState restores the detector and the state, if --state names a file that has any.
func (c *watchCommand) loadState() error {
	if c.statePath == "" {
		return nil
	}
	info, err := os.Stat(c.statePath)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("--state %s is not a regular file", c.statePath)
	case info.Size() == 0:
		return nil
	}
	content, err := os.ReadFile(c.statePath)
	if err != nil {
		return err
	}
	if c.state, c.detector, err = decodeWatchState(content); errors.Is(err, wire.ErrWrongType) {
		return fmt.Errorf("%s is not a state of watch, and is left as it is; give --state another name", c.statePath)
	} else if errors.Is(err, wire.ErrDamaged) {
		return fmt.Errorf("%s: %w; removing it starts afresh", c.statePath, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", c.statePath, err)
	}
	c.detector.SetThreads(c.threads)
	return nil
}

func decodeWatchState(content []byte) (state watchState, detector *drift.Detector, err error) {
	r, err := watchStateFormat.Open(content)
	printed := false
	if bare, marked := bytes.CutSuffix(content, printedMark); err != nil && marked {
		r, err = watchStateFormat.Open(bare)
		printed = true
	}
	if err != nil {
		return state, nil, err
	}
	text, encoded := r.Text(), r.Text()
	r.Require(json.Unmarshal([]byte(text), &state) == nil, "the run's record cannot be read")
	if err := r.Close(); err != nil {
		return state, nil, err
	}
	detector = new(drift.Detector)
	if err := detector.UnmarshalBinary([]byte(encoded)); err != nil {
		return state, nil, err
	}
	if state.Width != detector.Dim() || state.Columns != nil && len(state.Columns) != state.Width || !state.Trace.Valid() {
		return state, nil, fmt.Errorf("%w: the run's record does not fit the detector", wire.ErrDamaged)
	}
	if printed {
		state.Unprinted = nil
	}
	for i := range state.Unprinted {
		state.Unprinted[i].Repeated = true
	}
	return state, detector, nil
}

// checkResumable adopts the state's flags, and refuses flags or a reference that contradict it.
func (c *watchCommand) checkResumable(ctx context.Context) error {
	const remedy = "or remove the state to start afresh"
	for _, name := range slices.Concat(watchDefaultFlags, watchFixedFlags) {
		flag, saved := c.flags.Lookup(name), c.state.Flags[name]
		if !flag.Changed {
			if err := flag.Value.Set(saved); err != nil {
				return fmt.Errorf("%s: %w: --%s: %s", c.statePath, wire.ErrDamaged, name, err.Error())
			}
		} else if given := flag.Value.String(); given != saved && slices.Contains(watchFixedFlags, name) {
			if saved = " " + saved; saved == " "+flag.DefValue {
				saved = " at its default"
			}
			return fmt.Errorf("--%s %s contradicts %s, which was begun with --%s%s; drop the flag, %s", name, given, c.statePath, name, saved, remedy)
		}
	}
	if c.read.NA == nil {
		c.read.NA = c.state.NA
	}
	if c.ref == "" {
		return nil
	}
	ref, err := c.openReference(new(c.state.layout()))
	if err != nil {
		return err
	}
	sum, err := readReference(ctx, ref, func([]float64) error { return nil })
	if err == nil && sum != c.state.ReferenceSum {
		return fmt.Errorf("%s is not the reference that %s was begun with; drop --ref, %s", ref.name, c.statePath, remedy)
	}
	return err
}

// saveAndPrint saves the state before it prints the alarms in it, so that none can be lost, and marks the file
// straight after, so that only a kill between two system calls can repeat one. They are printed even if saving fails.
func (c *watchCommand) saveAndPrint() error {
	var lines strings.Builder
	for _, event := range c.state.Unprinted {
		lines.WriteString(c.eventLine(event))
	}
	saved := c.saveState()
	c.state.Unprinted = nil
	if lines.Len() == 0 {
		return saved
	}
	var file *os.File
	if c.statePath != "" && saved == nil {
		file, saved = os.OpenFile(c.statePath, os.O_WRONLY|os.O_APPEND, 0)
	}
	err := c.printf("%s", lines.String())
	if file != nil {
		if err == nil {
			_, err = file.Write(printedMark)
		}
		file.Close()
	}
	return errors.Join(saved, err)
}

func (c *watchCommand) saveState() error {
	if c.statePath == "" {
		return nil
	}
	c.state.Flags, c.state.NA = map[string]string{}, c.read.NA
	for _, name := range slices.Concat(watchDefaultFlags, watchFixedFlags) {
		c.state.Flags[name] = c.flags.Lookup(name).Value.String()
	}
	text, err := json.Marshal(&c.state)
	if err != nil {
		return err
	}
	detector, err := c.detector.MarshalBinary()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(c.statePath, watchStateFormat.Append(nil, func(w *wire.Writer) {
		w.Text(string(text))
		w.Text(string(detector))
	}))
}
