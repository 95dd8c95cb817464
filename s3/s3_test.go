package s3

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/parquet-go/parquet-go"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/storage/s3test"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func noise(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}

func values(path string, options dataset.Options) (all []float64, err error) {
	r, err := dataset.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	err = r.Each(func(b *dataset.Batch) error { all = append(all, b.Values...); return nil })
	return all, err
}

// threeColumns returns a Parquet file of 2.4 MB, and its second column.
func threeColumns(t *testing.T) (file []byte, b []float64) {
	rows := make([]struct{ A, B, C float64 }, 100_000)
	for i := range rows {
		rows[i].B = float64(i) / 3
		b = append(b, rows[i].B)
	}
	var stored bytes.Buffer
	must(t, parquet.Write(&stored, rows, parquet.PageBufferSize(8<<10)))
	return stored.Bytes(), b
}

// checkStore holds for the mock and for a real server. Hidden objects push some parts past the first page of a listing.
func checkStore(t *testing.T, pageKeys int) {
	const parts, writers = 14, 20
	var padding sync.WaitGroup
	for first := range writers {
		padding.Go(func() {
			for i := first; i < pageKeys; i += writers {
				if err := storage.WriteBytes(t.Context(), fmt.Sprint("s3://lake/t/day=1/_", i), nil); err != nil {
					t.Error(err)
				}
			}
		})
	}
	padding.Wait()
	put := func(key, content string) { must(t, storage.WriteBytes(t.Context(), "s3://lake/"+key, []byte(content))) }
	var all []float64
	for i := range parts {
		put(fmt.Sprintf("t/day=%d/a b+c/part-%d.csv", i/4, i), fmt.Sprintf("x\n%d.5\n", i))
		all = append(all, float64(i)+0.5)
	}
	put("t/_temporary/part-0.csv", "x\n-1\n")
	put("t/_SUCCESS", "")
	put("t2/part-0.csv", "x\n-1\n")
	put("delta/_delta_log/00000000000000000000.json", `{"protocol":{"minReaderVersion":1}}`+"\n"+`{"metaData":{}}`+"\n"+`{"add":{"path":"new.csv"}}`)
	put("delta/old.csv", "x\n-1\n")
	put("delta/new.csv", "x\n0.5\n")
	file, column := threeColumns(t)
	put("wide.parquet", string(file))
	for path, want := range map[string][]float64{
		"t": all, "t/": all, "t/**/*.csv": all, "t/day=[0]/*/part-?.csv": all[:4], "t/day=0/a b+c/part-1.csv": all[1:2],
		"delta": all[:1], "delta/*.csv": all[:1],
	} {
		if got, err := values("s3://lake/"+path, dataset.Options{}); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %d values, %v; want %d", path, len(got), err, len(want))
		}
	}
	if got, err := values("s3://lake/wide.parquet", dataset.Options{Columns: []string{"B"}}); err != nil || !slices.Equal(got, column) {
		t.Errorf("Parquet: got %d values, %v", len(got), err)
	}
	_, err := values("s3://lake/t/day", dataset.Options{})
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("half a folder's name gives %v", err)
	}
	_, err = values("s3://pond/t", dataset.Options{})
	wantError(t, err, `no bucket "pond"`)

	sketch, err := streamsw.New(1, streamsw.Options{})
	must(t, err)
	must(t, errors.Join(sketch.Add(all), sketch.Save("s3://lake/t.sws")))
	if loaded, err := streamsw.Load("s3://lake/t.sws"); err != nil || loaded.Rows() != parts {
		t.Errorf("the saved sketch gives %v", err)
	}

	opened, _, err := storage.Open(t.Context(), "s3://lake/wide.parquet")
	must(t, err)
	defer opened.Close()
	_, err = opened.Read(make([]byte, 10))
	must(t, err)
	put("wide.parquet", string(noise(len(file))))
	if _, err := io.ReadAll(opened); !errors.Is(err, errChanged) {
		t.Errorf("reading an object that was replaced gives %v", err)
	}
}

func TestFilesPrefixesAndGlobs(t *testing.T) {
	server := s3test.Start(t)
	server.Put("t/day=0/", nil)
	checkStore(t, 3)
}

// TestRealServer is run by .ci/s3, which starts the server.
func TestRealServer(t *testing.T) {
	port := os.Getenv("STREAMSW_TEST_S3_PORT")
	if port == "" {
		t.Skip("needs a server; see .ci/s3")
	}
	s3test.Isolate(t, "http://127.0.0.1:"+port)
	t.Setenv("AWS_ACCESS_KEY_ID", "test")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "test-secret")
	p, err := locate(t.Context(), "s3://lake")
	must(t, err)
	_, err = p.(place).client.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: new("lake")})
	must(t, err)
	checkStore(t, 1000)
	checkVersions(t)

	large := noise(40 << 20) // sent in parts
	must(t, storage.WriteBytes(t.Context(), "s3://lake/large", large))
	if got, err := storage.ReadFile(t.Context(), "s3://lake/large", -1); err != nil || !bytes.Equal(got, large) {
		t.Errorf("a large object comes back as %d other bytes, %v", len(got), err)
	}
	t.Setenv("AWS_SECRET_ACCESS_KEY", "mistyped")
	_, err = values("s3://lake/t", dataset.Options{})
	wantError(t, err, "SignatureDoesNotMatch")
}

func TestParquetIsReadByFewRangesOfItsChosenColumn(t *testing.T) {
	server := s3test.Start(t)
	file, _ := threeColumns(t)
	server.Put("wide.parquet", file)
	_, err := values("s3://lake/wide.parquet", dataset.Options{Columns: []string{"B"}})
	must(t, err)
	requests, sent := server.Requests(), 0
	for _, r := range requests {
		var first, last int
		if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last); err == nil {
			sent += last + 1 - first
		}
	}
	if len(requests) > 15 || sent > len(file)*2/3 || sent < len(file)/4 {
		t.Errorf("%d requests asked for %d of %d bytes", len(requests), sent, len(file))
	}
}

// A breakingWriter sends some bytes of a body, and then drops the connection, perhaps after the client has.
type breakingWriter struct {
	http.ResponseWriter
	left  int
	stall context.Context
}

func (w *breakingWriter) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p[:min(len(p), w.left)])
	if w.left -= n; n < len(p) {
		w.ResponseWriter.(http.Flusher).Flush()
		if w.stall != nil {
			<-w.stall.Done()
		}
		panic(http.ErrAbortHandler)
	}
	return n, err
}

func TestBrokenReadsAreResumed(t *testing.T) {
	server, content := s3test.Start(t), noise(300_000)
	server.Put("a", content)
	defer func(usual time.Duration) { stallTime = usual }(stallTime)
	stallTime = 100 * time.Millisecond
	var count atomic.Int32
	server.Intercept(func(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
		switch count.Add(1) {
		case 3:
			s3test.Refuse(w, http.StatusServiceUnavailable, "SlowDown")
			return nil
		case 6:
			return &breakingWriter{w, 10, r.Context()}
		}
		return &breakingWriter{w, 25_000, nil}
	})
	if got, err := storage.ReadFile(t.Context(), "s3://lake/a", -1); err != nil || !bytes.Equal(got, content) {
		t.Errorf("got %d other bytes, %v", len(got), err)
	}
	server.Intercept(func(w http.ResponseWriter, _ *http.Request) http.ResponseWriter { return &breakingWriter{w, 0, nil} })
	_, err := values("s3://lake/a", dataset.Options{})
	wantError(t, err, "keeps breaking at byte 0")
}

func TestStoreThatIgnoresAConditionIsNotBelieved(t *testing.T) {
	for header, want := range map[string]string{"If-Match": "was replaced", "Range": "does not send the range"} {
		server := s3test.Start(t)
		server.Put("a", noise(200_000))
		server.Intercept(func(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
			if r.Header.Del(header); header == "If-Match" && r.Method == http.MethodGet {
				server.Put("a", make([]byte, 200_000))
			}
			return w
		})
		_, err := storage.ReadFile(t.Context(), "s3://lake/a", -1)
		wantError(t, err, want)
	}
}

func TestListingThatFailsOnALaterPageIsAnError(t *testing.T) {
	server := s3test.Start(t)
	for i := range 5 {
		server.Put(fmt.Sprintf("t/%d.csv", i), []byte("1\n"))
	}
	server.Intercept(func(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
		if r.FormValue("continuation-token") == "" {
			return w
		}
		s3test.Refuse(w, http.StatusForbidden, "AccessDenied")
		return nil
	})
	_, err := dataset.Files("s3://lake/t")
	wantError(t, err, "no credentials were found")
}

func TestBucketInAnotherRegionIsFollowed(t *testing.T) {
	server := s3test.Start(t)
	t.Setenv("AWS_ACCESS_KEY_ID", "id")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "secret")
	server.Intercept(func(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
		if strings.Contains(r.Header.Get("Authorization"), "/eu-north-1/") {
			return w
		}
		w.Header().Set("X-Amz-Bucket-Region", "eu-north-1")
		s3test.Refuse(w, http.StatusMovedPermanently, "PermanentRedirect")
		return nil
	})
	server.Put("a", []byte("1"))
	_, err := storage.ReadFile(t.Context(), "s3://lake/a", -1)
	must(t, err)
}

func TestObjectWithAnExpiryThatIsNoDateIsRead(t *testing.T) {
	server := s3test.Start(t)
	server.Put("a", []byte("1\n2\n"))
	server.Intercept(func(w http.ResponseWriter, _ *http.Request) http.ResponseWriter {
		w.Header().Set("Expires", "0")
		return w
	})
	if got, err := values("s3://lake/a", dataset.Options{}); err != nil || !slices.Equal(got, []float64{1, 2}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestExpiredTokenIsNamedByEveryCall(t *testing.T) {
	server := s3test.Start(t)
	t.Setenv("AWS_MAX_ATTEMPTS", "1")
	server.Intercept(func(w http.ResponseWriter, _ *http.Request) http.ResponseWriter {
		s3test.Refuse(w, http.StatusBadRequest, "ExpiredToken")
		return nil
	})
	_, stat := storage.Stat(t.Context(), "s3://lake/a")
	_, list := storage.List(t.Context(), "s3://lake/a")
	_, read := storage.ReadFile(t.Context(), "s3://lake/a", -1)
	for _, err := range []error{stat, list, read, storage.WriteBytes(t.Context(), "s3://lake/a", nil)} {
		wantError(t, err, "token has expired")
	}
}

func TestKeysWithSlashesInARowAreRead(t *testing.T) {
	server := s3test.Start(t)
	for i, key := range []string{"/a.csv", "t//b.csv", "t///c.csv", "t/day=1//d.csv", "t/day=1//u//e.csv", "t/f.csv", "t//_temporary/g.csv"} {
		server.Put(key, fmt.Appendf(nil, "x\n%d\n", i))
	}
	for path, want := range map[string][]float64{
		"": {0, 1, 2, 3, 4, 5}, "/a.csv": {0}, "t": {1, 2, 3, 4, 5}, "t/": {1, 2, 3, 4, 5}, "t//": {1, 2}, "t/day=1": {3, 4},
		"t/**/*.csv": {1, 2, 3, 4, 5}, "t/*.csv": {5}, "t//*.csv": {1}, "t/*//d.csv": {3}, "t/day=1//u": {4},
	} {
		got, err := values("s3://lake/"+path, dataset.Options{Columns: []string{"x"}})
		if slices.Sort(got); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", path, got, err, want)
		}
	}
}
