package monitor

import (
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/show"
)

// Metrics serves a watcher's progress in the format of Prometheus. docs/watch.md lists the metrics. The zero value is
// ready for [WatchOptions], and it is safe for concurrent use.
type Metrics struct{ latest atomic.Pointer[watchSnapshot] }

// ServeHTTP answers a scrape.
func (m *Metrics) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(scrape{m.latest.Load()})
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, request)
}

// scrape is a Prometheus collector of one snapshot, which is nil before the first.
type scrape struct{ snapshot *watchSnapshot }

type watchSnapshot struct {
	status          drift.DetectorStatus
	skipped, alarms int64
	last            RecentAlarm
}

func (m *Metrics) update(detector *drift.Detector, state *watchState) {
	if m == nil {
		return
	}
	snapshot := &watchSnapshot{status: detector.Status(), skipped: state.Skipped, alarms: state.Alarms}
	if len(state.Recent) > 0 {
		snapshot.last = state.Recent[len(state.Recent)-1]
	}
	m.latest.Store(snapshot)
}

// Describe sends nothing, which lets Collect leave out what is not known yet.
func (m scrape) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m scrape) Collect(out chan<- prometheus.Metric) {
	const prefix = "streamsw_watch_"
	send := func(name, help string, value float64) {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(name, "_total") {
			kind = prometheus.CounterValue
		}
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(prefix+name, help, nil, nil), kind, value)
	}
	s, watching := m.snapshot, 0.0
	if s != nil && s.status.Watching {
		watching = 1
		send("statistic", "The statistic at the latest row.", s.status.Statistic)
		send("threshold", "The value of the statistic above which an alarm is raised.", s.status.Threshold)
	}
	send("watching", "1 while rows are tested, 0 while a reference is learnt.", watching)
	if s == nil { // a counter at 0 before the state is loaded would look like a reset
		return
	}
	send("rows_total", "Rows read, skipped ones included.", float64(s.status.Row))
	send("skipped_rows_total", "Rows that had a blank or could not be read.", float64(s.skipped))
	send("alarms_total", "Alarms raised.", float64(s.alarms))
	if s.alarms == 0 {
		return
	}
	send("last_alarm_row", "The row that raised the latest alarm.", float64(s.last.Row))
	send("last_change_row", "The estimated first row of the latest change.", float64(s.last.ChangeRow))
	moved := prometheus.NewGaugeVec(prometheus.GaugeOpts{
		Name: prefix + "last_alarm_column_distance", Help: "How far the columns that moved most had moved at the latest alarm.",
	}, []string{"column"})
	for _, column := range s.last.Columns {
		moved.WithLabelValues(show.Safe(column.Name)).Set(column.Distance)
	}
	moved.Collect(out)
}
