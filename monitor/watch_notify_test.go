package monitor

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/source"
)

func TestWatchPostsABurstInTwoMessagesAndOutlivesARefusal(t *testing.T) {
	random, values := rand.New(rand.NewPCG(1, 1)), make([]float64, 700)
	for i := range values {
		values[i] = random.NormFloat64() + 50*float64(i/600)
	}
	for _, status := range []int{http.StatusOK, http.StatusForbidden} {
		texts := make(chan string, len(values))
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			var body struct {
				Text   string
				Alarms []Alarm
			}
			if err := json.NewDecoder(r.Body).Decode(&body); err != nil || len(body.Alarms) == 0 || body.Alarms[0].Row <= 100 {
				t.Errorf("posted %+v, %v", body, err)
			}
			texts <- body.Text
			w.WriteHeader(status)
		}))
		defer server.Close()
		w, err := NewWatcher(t.Context(), WatchOptions{Ref: new(source.Rows(values[:500], 1)), OnAlarm: Reset, Notify: server.URL + "/secret"})
		if err != nil {
			t.Fatal(err)
		}
		err = w.Watch(t.Context(), source.Rows(values[500:], 1), nil)
		if errors.Is(err, ErrNotDelivered) != (status != http.StatusOK) || w.Status().Row != 200 || len(texts) != 2 {
			t.Fatalf("status %d: %v after %d rows and %d messages", status, err, w.Status().Row, len(texts))
		}
		if first, rest := <-texts, <-texts; strings.Count(first, "Alarm at") != 1 || !strings.HasSuffix(rest, "more alarms") {
			t.Errorf("%q, then %q", first, rest)
		}
		if state, err := w.MarshalBinary(); err != nil || bytes.Contains(state, []byte("secret")) {
			t.Errorf("the state holds the address, or %v", err)
		}
	}
}
