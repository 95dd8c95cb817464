package drift

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/scan"
	"github.com/streamsw/streamsw/internal/base/wire"
)

// The body is one text field: detectorState as JSON. docs/watch.md specifies it.
var detectorFormat = wire.Format{Magic: "\x89SWD\r\n\x1a\n", Version: 3}

type storedFloats = scan.Floats[float64]

// MarshalBinary encodes the whole detector, calibration included. While a reference is being learnt that includes its
// rows. Later releases read what this one writes.
func (d *Detector) MarshalBinary() ([]byte, error) {
	body, err := json.Marshal(&d.state)
	if err != nil {
		return nil, err
	}
	return detectorFormat.Append(nil, func(w *wire.Writer) { w.Text(string(body)) }), nil
}

// UnmarshalBinary replaces the detector with an encoded one, which continues exactly as the original would have.
// On an error, which wraps streamsw.ErrDamaged or streamsw.ErrNewerFormat, the detector is unchanged.
func (d *Detector) UnmarshalBinary(data []byte) error {
	r, err := detectorFormat.Open(data)
	if errors.Is(err, wire.ErrWrongType) {
		return fmt.Errorf("%w: it is not a saved detector", streamsw.ErrDamaged)
	} else if err != nil {
		return err
	}
	body := r.Text()
	if err := r.Close(); err != nil {
		return err
	}
	var state detectorState
	if err = json.Unmarshal([]byte(body), &state); err == nil {
		state.migrate(r.Version)
		err = state.restore(d.threads)
	}
	if err != nil {
		return fmt.Errorf("%w: %s", streamsw.ErrDamaged, err.Error())
	}
	d.state = state
	return nil
}

// migrate brings a state of version 1 or 2 to today's form. The fields that it does not set are right at zero.
func (s *detectorState) migrate(version uint32) {
	m := s.Model
	if version == 1 && m != nil && m.Scanner != nil {
		// The rows that would calibrate a test of shrinking spread are gone, so it gets one that finds no evidence.
		m.Scanner.Shrink = scan.Shrink{Cusum: scan.Cusum{Threshold: 1}, Evidence: []float64{0}}
	}
	if version < 3 && s.Shares == nil {
		// All that is known of the blanks is how many rows were passed over.
		var rows, skipped int64
		if m != nil {
			rows, skipped = m.History.Span(s.Row)
		}
		s.Shares = scan.NewShares(s.Settings.numbers(), 0, rows, skipped, s.Settings.ARL)
	}
}

// restore checks a decoded state and rebuilds what is not saved.
func (s *detectorState) restore(threads int) error {
	if err := s.Settings.check(); err != nil {
		return err
	}
	dim, m := s.Settings.dim(), s.Model
	started := m != nil || s.Calibrations > 0 || s.Next != 0
	if s.Row < 0 || s.Next != 0 && s.Next < leastReferenceRows || started && s.Goal < max(s.Next, leastReferenceRows) {
		return errors.New("the counts of rows do not fit together")
	}
	err := errors.Join(s.Shares.Check(dim, s.Settings.Categories), s.Pool.Check(dim),
		s.Lag.Check(max(1, s.Settings.numbers()), s.Settings.Period), s.restoreProbation())
	if err != nil || m == nil {
		return err
	}
	return m.restore(s.Settings, threads)
}
