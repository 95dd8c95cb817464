package monitor

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/source"
)

// orders writes rows with a counter, addresses, a category and a number. From a row on, two columns of text are stuck.
func orders(t *testing.T, first, last, stuck int) source.Source {
	var text strings.Builder
	text.WriteString("id,contact,region,mass\n")
	for i := first; i <= last; i++ {
		r := rand.New(rand.NewPCG(1, uint64(i)))
		contact, region := fmt.Sprintf("p%d@example.org", r.IntN(12)), []string{"north", "south", "east"}[r.IntN(3)]
		if i >= stuck {
			region = "UNKNOWN"
		}
		if i >= stuck+100 {
			contact = "stuck@example.org"
		}
		fmt.Fprintf(&text, "%d,%s,%s,%.3f\n", i, contact, region, r.NormFloat64())
	}
	path := filepath.Join(t.TempDir(), "orders.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return source.Path(path)
}

func TestTextIsWatchedUnaskedAndPersonalTextIsNeitherKeptNorShown(t *testing.T) {
	const stuck = 1301
	for name, c := range map[string]struct {
		opts  WatchOptions
		first int
	}{
		"a reference": {WatchOptions{Ref: new(orders(t, 1, 800, stuck))}, 801},
		"a warm-up":   {WatchOptions{Warmup: 800}, 1},
		"text alone":  {WatchOptions{Warmup: 800}, 1},
	} {
		opts, said := c.opts, []string{}
		opts.State, opts.ARL = filepath.Join(t.TempDir(), "state"), 1e5
		if name == "text alone" {
			opts.Read.Columns = []string{"contact", "region"}
		}
		for _, last := range []int{c.first + 150, stuck + 50, stuck + 600} { // each run starts over, and goes on from the state
			w, err := NewWatcher(t.Context(), opts)
			if err != nil {
				t.Fatal(err)
			}
			err = w.Watch(t.Context(), orders(t, c.first, last, stuck), func(a Alarm) error {
				said = append(said, fmt.Sprint(a.Cause, a.ChangeRow+int64(c.first-1), a.Columns[0].Name, "=", a.Columns[0].Category))
				return nil
			})
			w.Close()
			if state, _ := os.ReadFile(opts.State); err != nil || len(state) == 0 || bytes.Contains(state, []byte("example.org")) {
				t.Errorf("%s: the state after row %d is empty or holds an address; error %v", name, last, err)
			}
		}
		if want := []string{"categories1301region=UNKNOWN", "categories1401contact="}; !slices.Equal(said, want) {
			t.Errorf("%s: %q", name, said)
		}
	}
}
