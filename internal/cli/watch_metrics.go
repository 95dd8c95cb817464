package cli

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/report"
)

// watchMetrics is a Prometheus collector of the loop's latest snapshot. A nil one ignores updates.
type watchMetrics struct{ latest atomic.Pointer[watchSnapshot] }

type watchSnapshot struct {
	status          drift.DetectorStatus
	skipped, alarms int64
	last            report.WatchAlarm
}

// metricsAddress completes a port, or a port after a colon, to a loopback address.
func metricsAddress(address string) (string, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil || port == "" || strings.Trim(port, "0123456789") != "" {
		return "", usagef("--metrics needs a port, such as 9464, or a host and a port, such as 0.0.0.0:9464")
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), nil
}

func (c *watchCommand) serveMetrics() error {
	if c.address == "" {
		return nil
	}
	address, err := metricsAddress(c.address)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("--metrics: %w", err)
	}
	c.metrics = new(watchMetrics)
	registry, mux := prometheus.NewRegistry(), http.NewServeMux()
	registry.MustRegister(c.metrics)
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: 5 * time.Minute}
	go func() { _ = server.Serve(listener) }() // it returns when closed
	c.atExit(func() { server.Close() })
	c.note("metrics are at http://%s/metrics", listener.Addr())
	return nil
}

func (m *watchMetrics) update(detector *drift.Detector, state *watchState) {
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
func (m *watchMetrics) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m *watchMetrics) Collect(out chan<- prometheus.Metric) {
	const prefix = "streamsw_watch_"
	send := func(name, help string, value float64) {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(name, "_total") {
			kind = prometheus.CounterValue
		}
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(prefix+name, help, nil, nil), kind, value)
	}
	s, watching := m.latest.Load(), 0.0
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
	send("skipped_rows_total", "Rows that could not be used.", float64(s.skipped))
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
		moved.WithLabelValues(strings.ToValidUTF8(column.Name, "\uFFFD")).Set(column.Distance)
	}
	moved.Collect(out)
}
