package monitor

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/source"
)

// An Action is what follows an alarm.
type Action string

// The actions.
const (
	Rebase Action = "rebase" // take a change that lasts for the new normal
	Reset  Action = "reset"  // keep the reference
	Stop   Action = "stop"
)

// Resume says how a file or pipe relates to the rows that a saved state has seen.
type Resume string

// The ways to resume.
const (
	Auto     Resume = "auto"     // judge by its first rows
	Replay   Resume = "replay"   // it starts over
	Continue Resume = "continue" // it has only new rows
)

// WatchOptions are the options of a [Watcher]. Scale is [source.Standard] unless it is set. A saved state supplies
// the fields left at zero, and those that shape the detector may not contradict it.
type WatchOptions struct {
	source.Options
	// Ref is rows, in their order, that show how the stream should look.
	Ref *source.Source
	// Rule, ARL, Alpha, Warmup and Period are as in [drift.DetectorOptions]. Without Ref, Warmup must be set.
	Rule   drift.Rule
	ARL    float64
	Alpha  float64
	Warmup int
	Period int
	// OnAlarm is Rebase if empty.
	OnAlarm Action

	// State is a file to save progress to, and to go on from if it exists. Resume is Auto if empty.
	State  string
	Resume Resume
	// Saved, in place of an existing State, is what [Watcher.MarshalBinary] returned.
	Saved []byte
	// Checkpoint is the interval between saves, which also follow each alarm. 0 means ten seconds.
	Checkpoint time.Duration
	// OnCheckpoint is called after each save, or when one would be due.
	OnCheckpoint func(*Status) error
	// Notify is an address to which alarms are posted. If it is empty, the variable STREAMSW_NOTIFY gives one.
	Notify string
	// Metrics, if set, is kept up to date.
	Metrics *Metrics
}

func (o *WatchOptions) check() error {
	switch {
	case o.Checkpoint < 0:
		return option.Errorf("Checkpoint", "`Checkpoint` must be positive, such as 10s")
	case o.State == "-":
		return option.Errorf("State", "`State` needs the name of a file")
	case o.State == "" && o.Resume != "":
		return option.Errorf("Resume", "`Resume` needs `State`")
	case !slices.Contains([]Resume{"", Auto, Replay, Continue}, o.Resume):
		return option.Errorf("Resume", "`Resume` must be auto, replay or continue, not %q", o.Resume)
	case !slices.Contains([]Action{"", Rebase, Reset, Stop}, o.OnAlarm):
		return option.Errorf("OnAlarm", "`OnAlarm` must be rebase, reset or stop, not %q", o.OnAlarm)
	case o.Read.Weights != "":
		return option.Errorf("Weights", "a watched stream cannot have `Weights`")
	}
	return nil
}

// A setting is an option that a state keeps, as text.
type setting struct {
	key, option string
	field       any // a pointer, whose zero value stands for fallback
	fallback    string
	changeable  bool // a resumed run may give another value
}

func (w *Watcher) settings() []setting {
	o, r := &w.opts, w.run
	return []setting{
		{"on-alarm", "OnAlarm", &o.OnAlarm, string(Rebase), true},
		{"missing", "Missing", &r.Read.Missing, string(dataset.MissingSkip), true},
		{"rule", "Rule", &o.Rule, string(drift.CalibratedRule), false},
		{"arl", "ARL", &o.ARL, "10000", false},
		{"alpha", "Alpha", &o.Alpha, "0.05", false},
		{"warmup", "Warmup", &o.Warmup, "0", false},
		{"period", "Period", &o.Period, "0", false},
		{"method", "Method", &r.Method, string(streamsw.KLL), false},
		{"size", "K", &r.K, strconv.Itoa(streamsw.DefaultK), false},
		{"projections", "Projections", &r.Projections, "0", false},
		{"scheme", "Scheme", &r.Scheme, string(streamsw.Spread), false},
		{"directions", "Directions", &w.directions, "", false},
		{"seed", "Seed", &r.Read.Seed, "0", false},
		{"scale", "Scale", &r.Scale, string(source.Standard), false},
	}
}

func (w *Watcher) isGiven(s setting) bool {
	return !reflect.ValueOf(s.field).Elem().IsZero() || s.option == "Seed" && w.run.Seed != nil
}

// adoptSettings fills in the options that were not given, from the state or else their defaults, and records all.
func (w *Watcher) adoptSettings() error {
	settled := map[string]string{}
	for _, s := range w.settings() {
		field := reflect.ValueOf(s.field).Elem()
		saved, resumed := cmp.Or(w.state.Settings[s.key], s.fallback), w.state.Settings != nil
		switch given := fmt.Sprint(field); {
		case !w.isGiven(s) && field.Kind() == reflect.String:
			field.SetString(saved)
		case !w.isGiven(s):
			if _, err := fmt.Sscan(saved, s.field); err != nil {
				return fmt.Errorf("%s: %w: `%s`: %s", w.stateName(), wire.ErrDamaged, s.option, err.Error())
			}
		case resumed && !s.changeable && given != saved:
			if saved == s.fallback {
				saved = "at its default"
			}
			return option.Errorf(s.option, "`%s` %s contradicts %s, which was begun with `%[1]s` %[4]s; leave it out, %s",
				s.option, given, w.stateName(), saved, orAfresh)
		}
		settled[s.key] = fmt.Sprint(field)
	}
	w.state.Settings = settled
	return nil
}

const orAfresh = "or remove the state to start afresh"

// settleRule refuses options that the rule would ignore, and values out of range, before any row is read.
func (w *Watcher) settleRule() error {
	given := map[string]bool{}
	for _, s := range w.settings() {
		given[s.option] = w.isGiven(s)
	}
	if err := w.adoptSettings(); err != nil {
		return err
	}
	if w.opts.Ref == nil && w.opts.Warmup == 0 {
		return option.Errorf("Ref", "give the reference with `Ref`, or learn it from the stream's first rows with `Warmup`")
	}
	unused := []string{"Alpha", "Method", "K"}
	if w.opts.Rule == drift.CumulativeRule {
		unused = []string{"ARL"}
	}
	for _, name := range unused {
		if given[name] {
			return option.Errorf(name, "`%s` has no effect on `Rule` %s; the calibrated and adjacent rules take `ARL`, and the cumulative one `Alpha`, `Method` and `K`",
				name, w.opts.Rule)
		}
	}
	_, err := drift.NewDetector(1, w.detectorOptions())
	return err
}

func (w *Watcher) detectorOptions() drift.DetectorOptions {
	o, r := &w.opts, w.run
	return drift.DetectorOptions{
		Rule: o.Rule, ARL: o.ARL, Alpha: o.Alpha, Warmup: o.Warmup, Period: o.Period,
		Method: r.Method, K: r.K, Scheme: r.Scheme, Seed: r.Read.Seed, Threads: r.Threads,
	}
}
