package monitor

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/wire"
)

// The body is two text fields: watchState as JSON, and the detector. docs/watch.md specifies it.
var watchStateFormat = wire.Format{Magic: "\x89SWW\r\n\x1a\n", Version: 3}

// deliveredMark follows the checksum once the state's alarms have been delivered.
var deliveredMark = []byte{'\n'}

// watchState is what a state holds beside the detector.
type watchState struct {
	Settings     map[string]string `json:"flags"`
	NA           []string          `json:"na"`
	Columns      []string          `json:"columns"`
	Width        int               `json:"width"`
	Subset       bool              `json:"subset"`
	Seed         uint64            `json:"seed"`
	Watched      watchedColumns    `json:"watched"`
	Reference    string            `json:"reference"` // its name; empty after a warm-up
	ReferenceSum uint32            `json:"reference_sum"`

	Position    string        `json:"position"` // belongs to the source
	Skipped     int64         `json:"skipped"`
	Alarms      int64         `json:"alarms"`
	Recent      []RecentAlarm `json:"recent"`
	Undelivered []Alarm       `json:"unprinted"`
	Trace       Trace         `json:"trace"`
}

func (s *watchState) layout() dataset.Layout {
	name := s.Reference
	if name == "" {
		name = "the warm-up"
	}
	return dataset.Layout{Name: name, Columns: s.Columns, Width: s.Width, Seed: s.Seed, Subset: s.Subset}
}

// names returns a name for each column of the detector's rows.
func (s *watchState) names() []string { return slices.Concat(s.layout().Names(), s.Watched.names()) }

// textAt returns the column of text at a place in the detector's rows, or nil.
func (s *watchState) textAt(place int) *textColumn {
	if k := place - s.Width - len(s.Watched.Numbers); k >= 0 {
		return s.Watched.Texts[k]
	}
	return nil
}

// migrate brings a record of version 1 to today's form. One of version 2 watches only the values, as it did.
func (s *watchState) migrate(version uint32) {
	if version == 1 {
		for i := range s.Undelivered {
			s.Undelivered[i].Cause = drift.Values
		}
	}
}

func (w *Watcher) stateName() string { return cmp.Or(w.opts.State, "the saved state") }

// loadState restores the detector and the state from content, or else from the file State if it has any.
func (w *Watcher) loadState(content []byte) (err error) {
	if path := w.opts.State; content == nil && path != "" {
		if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err == nil && !info.Mode().IsRegular() {
			return option.Errorf("State", "`State` %s is not a regular file", path)
		}
		content, err = os.ReadFile(path)
	}
	if err != nil || len(content) == 0 {
		return err
	}
	if w.state, w.detector, err = decodeWatchState(content); errors.Is(err, wire.ErrWrongType) {
		return option.Errorf("State", "%s is not a state of watch, and is left as it is; give `State` another name", w.stateName())
	} else if errors.Is(err, wire.ErrDamaged) {
		return fmt.Errorf("%s: %w; removing it starts afresh", w.stateName(), err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", w.stateName(), err)
	}
	w.detector.SetThreads(w.run.Threads)
	return nil
}

func decodeWatchState(content []byte) (state watchState, detector *drift.Detector, err error) {
	r, err := watchStateFormat.Open(content)
	delivered := false
	if bare, marked := bytes.CutSuffix(content, deliveredMark); err != nil && marked {
		r, err = watchStateFormat.Open(bare)
		delivered = true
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
	state.migrate(r.Version)
	if state.Width < 0 || state.Width+len(state.Watched.Numbers)+len(state.Watched.Texts) != detector.Dim() ||
		state.Columns != nil && len(state.Columns) != state.Width || !state.Watched.valid(state.Width) || !state.Trace.valid() {
		return state, nil, fmt.Errorf("%w: the run's record does not fit the detector", wire.ErrDamaged)
	}
	if delivered {
		state.Undelivered = nil
	}
	for i := range state.Undelivered {
		state.Undelivered[i].Repeated = true
	}
	return state, detector, nil
}

// MarshalBinary returns the content of a state file, or nothing if the watcher has seen neither a reference nor a row.
func (w *Watcher) MarshalBinary() ([]byte, error) {
	if w.detector == nil {
		return nil, nil
	}
	w.state.NA = w.run.Read.NA
	text, err := json.Marshal(&w.state)
	if err != nil {
		return nil, err
	}
	detector, err := w.detector.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return watchStateFormat.Append(nil, func(out *wire.Writer) {
		out.Text(string(text))
		out.Text(string(detector))
	}), nil
}

// saveAndDeliver saves the state before it delivers the alarms in it, so that none can be lost, and marks the file
// straight after, so that only a kill between two system calls can repeat one. They are delivered even if saving fails.
func (w *Watcher) saveAndDeliver(deliver func(Alarm) error) (err error) {
	var file *os.File
	var saved error
	if path := w.opts.State; path != "" {
		var content []byte
		if content, saved = w.MarshalBinary(); saved == nil {
			saved = atomicfile.WriteBytes(path, content)
		}
		if saved == nil && len(w.state.Undelivered) > 0 {
			file, saved = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		}
	}
	for len(w.state.Undelivered) > 0 && err == nil {
		if err = deliver(w.state.Undelivered[0]); err == nil {
			w.state.Undelivered = w.state.Undelivered[1:]
		}
	}
	if file != nil {
		if err == nil {
			_, err = file.Write(deliveredMark)
		}
		file.Close()
	}
	return errors.Join(saved, err)
}
