package job

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/streamsw/streamsw/source"
)

func begin(t *testing.T, ctx context.Context) *Run {
	t.Helper()
	r, err := Begin(ctx, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func TestStateHasOneWatcherUnderAnyName(t *testing.T) {
	folder := t.TempDir()
	names := []string{filepath.Join(folder, "w.state"), folder + "/./w.state"}
	if link := filepath.Join(t.TempDir(), "link"); os.Symlink(folder, link) == nil {
		names = append(names, filepath.Join(link, "w.state"))
	}
	first := begin(t, t.Context())
	if err := first.LockState(names[0]); err != nil {
		t.Fatal(err)
	}
	for _, name := range names {
		if err := begin(t, t.Context()).LockState(name); err == nil || !strings.Contains(err.Error(), "in use by another watch") {
			t.Errorf("a second lock on %s gives %v", name, err)
		}
	}
	first.Close()
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%s is left behind", left[0].Name())
	}
	if err := begin(t, t.Context()).LockState(names[0]); err != nil {
		t.Error(err)
	}
}

func TestRunsOnOneIndexTakeTurns(t *testing.T) {
	const runs = 6
	path := filepath.Join(t.TempDir(), "count")
	var all sync.WaitGroup
	for range runs {
		r := begin(t, t.Context())
		all.Go(func() {
			defer r.Close()
			if err := r.LockIndex(path, true); err != nil {
				t.Error(err)
			}
			old, _ := os.ReadFile(path)
			count, _ := strconv.Atoi(string(old))
			if err := WriteBytes(path, []byte(strconv.Itoa(count+1))); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if count, _ := os.ReadFile(path); string(count) != strconv.Itoa(runs) {
		t.Errorf("the work of %s of %d runs is kept", count, runs)
	}

	if err := begin(t, t.Context()).LockIndex(path, false); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	waiting := begin(t, ctx)
	waiting.OnWarning = func(*source.Warning) { cancel() }
	if err := waiting.LockIndex(path, true); err == nil {
		t.Error("an interrupted wait gives the lock")
	}
}
