package s3

import (
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/storage/s3test"
)

// checkVersions holds for the mock and for a real server.
func checkVersions(t *testing.T) {
	const path = "s3://lake/versions/a"
	ctx := t.Context()
	wantConflict := func(what string, was storage.Version) {
		t.Helper()
		if _, err := storage.WriteIf(ctx, path, []byte("stale"), was); !errors.Is(err, storage.ErrConflict) {
			t.Errorf("a write over an object that %s gives %v", what, err)
		}
	}
	wantConflict("is gone", "0123")
	if _, _, err := storage.ReadVersion(ctx, path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("reading an absent object gives %v", err)
	}
	first, err := storage.WriteIf(ctx, path, []byte("1"), "")
	must(t, err)
	wantConflict("has appeared", "")
	second, err := storage.WriteIf(ctx, path, []byte("2"), first)
	must(t, err)
	wantConflict("has changed", first)
	if content, version, err := storage.ReadVersion(ctx, path); err != nil || string(content) != "2" || version != second {
		t.Errorf("read %q of version %q, %v; want version %q", content, version, err, second)
	}
	if entries, err := storage.List(ctx, "s3://lake/versions"); err != nil || len(entries) != 1 || entries[0].Version != second {
		t.Errorf("listed %v, %v; want version %q", entries, err, second)
	}
	checkRacingWriters(t, "s3://lake/versions/b")
}

// checkRacingWriters has several writers append bytes of their own to one object, none of which may be lost.
func checkRacingWriters(t *testing.T, path string) {
	const writers, each = 4, 10
	var running sync.WaitGroup
	for writer := range byte(writers) {
		running.Go(func() {
			for next := writer * each; next < (writer+1)*each; {
				content, version, err := storage.ReadVersion(t.Context(), path)
				if err == nil || errors.Is(err, fs.ErrNotExist) {
					_, err = storage.WriteIf(t.Context(), path, append(content, next), version)
				}
				if err == nil {
					next++
				} else if !errors.Is(err, storage.ErrConflict) {
					t.Error(err)
					return
				}
			}
		})
	}
	running.Wait()
	content, _, err := storage.ReadVersion(t.Context(), path)
	slices.Sort(content)
	if err != nil || len(content) != writers*each || len(slices.Compact(content)) != writers*each {
		t.Errorf("the writers left %v, %v", content, err)
	}
}

func TestConditionalWrites(t *testing.T) {
	s3test.Start(t)
	checkVersions(t)
}

func TestConditionalWriteWhoseReplyIsLostHasWon(t *testing.T) {
	server := s3test.Start(t)
	var count atomic.Int32
	server.Intercept(func(w http.ResponseWriter, _ *http.Request) http.ResponseWriter {
		if count.Add(1) > 1 {
			return w
		}
		s3test.Refuse(w, http.StatusInternalServerError, "InternalError")
		return httptest.NewRecorder()
	})
	if version, err := storage.WriteIf(t.Context(), "s3://lake/a", []byte("1"), ""); err != nil || version == "" || count.Load() < 3 {
		t.Errorf("got version %q, %v after %d requests", version, err, count.Load())
	}
}
