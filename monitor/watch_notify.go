package monitor

import (
	"context"
	"time"

	"github.com/streamsw/streamsw/internal/base/show"
)

const (
	// A burst of alarms shares one notification, which lists the first few.
	notifyInterval = time.Minute
	notifiedAlarms = 10
)

// alarmNotifier posts alarms to a webhook, if there is one.
type alarmNotifier struct {
	hook    *webhook
	waiting []Alarm
	more    int
	due     time.Time
	failed  error // at the latest post that did
}

func (n *alarmNotifier) add(alarm Alarm) {
	if len(n.waiting) == notifiedAlarms {
		n.more++
	} else if n.hook != nil {
		n.waiting = append(n.waiting, alarm)
	}
}

// notify posts the alarms that wait, if that is due or the run ends. A failure does not stop the watching.
func (w *Watcher) notify(ending bool) {
	n := &w.notifier
	if n.waiting == nil || !ending && time.Now().Before(n.due) {
		return
	}
	lines := []string{"streamsw watch: " + w.stream}
	for _, alarm := range n.waiting {
		lines = append(lines, alarm.String())
	}
	if n.more > 0 {
		lines = append(lines, "and "+show.Plural(n.more, "more alarm"))
	}
	// An interrupt ends the reading, but what was found is still sent.
	err := n.hook.post(context.WithoutCancel(w.run.Context), lines, struct {
		Alarms []Alarm `json:"alarms"`
	}{n.waiting})
	if err != nil {
		n.failed = err
		w.run.Warn("%s, for the alarm at row %s", err.Error(), show.Count(n.waiting[0].Row))
	}
	n.waiting, n.more, n.due = nil, 0, time.Now().Add(notifyInterval)
}
