package monitor

import "slices"

// WatchRow continues the stream of the last [Watcher.Watch] with one row of values in the order of [Status.Columns],
// without the cost of opening a source. It does nothing, and reports false, if the row needs a reader: if it has a
// blank, if the stream has more than these values, if a state keeps the stream's position, or if alarms are posted.
func (w *Watcher) WatchRow(values []float64, onAlarm func(Alarm) error) (taken bool, err error) {
	s := &w.state
	if w.detector == nil || w.stream == "" || w.opts.State != "" || s.Position != "" || s.Subset || w.run.Read.NA != nil {
		return false, nil
	}
	if w.notifier.hook != nil || len(values) != s.Width || len(values) != w.detector.Dim() || slices.ContainsFunc(values, isBlank) {
		return false, nil
	}
	loop := watchLoop{Watcher: w, onAlarm: onAlarm}
	if _, err := loop.take(slices.Clone(values)); err != nil {
		return true, err
	}
	return true, loop.commit()
}
