package monitor_test

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/storage/s3test"
	"github.com/streamsw/streamsw/monitor"
	_ "github.com/streamsw/streamsw/s3"
	"github.com/streamsw/streamsw/source"
)

// checkRacingRuns starts runs at once that all make one folder and add to its three days. Each input is given twice.
func checkRacingRuns(t *testing.T, folder string) {
	l := newLake(1, time.Second)
	var all []order
	var running sync.WaitGroup
	for i := range 4 {
		orders, path := l.orders(200+i, l.oldest, l.oldest.AddDate(0, 0, 3)), filepath.Join(t.TempDir(), "orders.csv")
		writeOrders(t, path, orders)
		all = append(all, orders...)
		for range 2 {
			running.Go(func() {
				if _, err := monitor.Collect(t.Context(), source.Path(path), daily(folder)); err != nil {
					t.Error(err)
				}
			})
		}
	}
	running.Wait()
	if got, want := contentsIn(t, folder), contentsOf(all); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if merged, err := analysis.Describe(t.Context(), source.Path(folder), source.Options{}); err != nil || merged.Rows != int64(len(all)) {
		t.Errorf("the windows merge into %+v, %v", merged, err)
	}
}

func TestRacingRunsLoseNothingOnS3(t *testing.T) {
	s3test.Start(t)
	checkRacingRuns(t, "s3://lake/history")
}

// TestRealServer is run by .ci/s3, which starts the server and has made the bucket.
func TestRealServer(t *testing.T) {
	port := os.Getenv("STREAMSW_TEST_S3_PORT")
	if port == "" {
		t.Skip("needs a server; see .ci/s3")
	}
	s3test.Isolate(t, "http://127.0.0.1:"+port)
	t.Setenv("AWS_ACCESS_KEY_ID", "test")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "test-secret")
	checkRacingRuns(t, "s3://lake/history")
}

func TestRunThatStopsHalfWayOnS3IsCompletedByTheNext(t *testing.T) {
	server, table := s3test.Start(t), filepath.Join(t.TempDir(), "table")
	for writes := range int64(4) {
		l, opts := newLake(2, time.Second), daily(fmt.Sprint("s3://lake/history", writes))
		for range 2 {
			l.files = append(l.files, l.nextOrders(), l.orders(30, l.oldest, l.now))
			l.edit(func(o *order) { o.amount *= 2 })
			l.write(t, table)
			var puts atomic.Int64
			server.Intercept(func(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
				if r.Method == http.MethodPut && puts.Add(1) > writes {
					s3test.Refuse(w, http.StatusForbidden, "AccessDenied")
					return nil
				}
				return w
			})
			if _, err := monitor.Collect(t.Context(), source.Path(table), opts); (err != nil) != (puts.Load() > writes) {
				t.Fatalf("after %d of %d writes: %v", writes, puts.Load(), err)
			}
			server.Intercept(func(w http.ResponseWriter, _ *http.Request) http.ResponseWriter { return w })
			_, err := monitor.Collect(t.Context(), source.Path(table), opts)
			must(t, err)
			if got, want := contentsIn(t, opts.Output), contentsOf(slices.Concat(l.files...)); !maps.Equal(got, want) {
				t.Fatalf("after %d writes: got %v, want %v", writes, got, want)
			}
		}
	}
}
