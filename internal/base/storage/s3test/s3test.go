// Package s3test gives tests a small S3 server on loopback, and an environment that leads nowhere else.
package s3test

import (
	"bytes"
	"crypto/sha256"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

const pageKeys = 3

// A Server has one bucket, named "lake".
type Server struct {
	URL string

	mutex     sync.Mutex
	objects   map[string][]byte
	requests  []*http.Request
	intercept func(http.ResponseWriter, *http.Request) http.ResponseWriter
}

// Isolate clears all that says how to reach AWS, and points every endpoint at a URL.
func Isolate(t testing.TB, url string) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") || strings.HasPrefix(name, "STREAMSW_S3_") {
			t.Setenv(name, "") // to have it restored
			_ = os.Unsetenv(name)
		}
	}
	folder := t.TempDir()
	t.Setenv("AWS_CONFIG_FILE", folder+"/config")
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", folder+"/credentials")
	t.Setenv("AWS_LOGIN_CACHE_DIRECTORY", folder)
	for _, service := range []string{"", "_STS", "_SSO", "_SSO_OIDC", "_SIGNIN"} { // the SDK's sources of credentials heed only their own
		t.Setenv("AWS_ENDPOINT_URL"+service, url)
	}
	t.Setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", url)
}

// New returns an empty bucket, to be served by the caller.
func New() *Server { return &Server{objects: map[string][]byte{}} }

// Start starts a server, and makes it the one that s3:// leads to.
func Start(t testing.TB) *Server {
	s := New()
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.URL = server.URL
	Isolate(t, s.URL)
	return s
}

// Put stores an object.
func (s *Server) Put(key string, content []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.objects[key] = content
}

// Requests returns those since the last call.
func (s *Server) Requests() (requests []*http.Request) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	requests, s.requests = s.requests, nil
	return requests
}

// Intercept shows each request to a function first, which returns where the reply goes, or nil if it has given one.
func (s *Server) Intercept(intercept func(http.ResponseWriter, *http.Request) http.ResponseWriter) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.intercept = intercept
}

// Refuse replies with an error of S3's.
func Refuse(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>refused</Message></Error>", code)
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	s.requests = append(s.requests, r)
	objects, intercept := maps.Clone(s.objects), s.intercept
	s.mutex.Unlock()
	if intercept != nil {
		if w = intercept(w, r); w == nil {
			return
		}
	}
	bucket, key, _ := strings.Cut(r.URL.Path[1:], "/")
	switch content, exists := objects[key]; {
	case bucket != "lake":
		Refuse(w, http.StatusNotFound, "NoSuchBucket")
	case key == "":
		list(w, r, objects)
	case r.Method == http.MethodPut:
		s.putIf(w, r, key)
	case !exists:
		Refuse(w, http.StatusNotFound, "NoSuchKey")
	default:
		w.Header().Set("ETag", etag(content))
		http.ServeContent(w, r, "", time.Unix(1e9, 0), bytes.NewReader(content))
	}
}

func etag(content []byte) string { return fmt.Sprintf(`"%x"`, sha256.Sum256(content)) }

// putIf checks a request's condition and carries it out in one step.
func (s *Server) putIf(w http.ResponseWriter, r *http.Request, key string) {
	content, _ := io.ReadAll(r.Body)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	old, exists := s.objects[key]
	switch wanted := r.Header.Get("If-Match"); {
	case wanted != "" && !exists:
		Refuse(w, http.StatusNotFound, "NoSuchKey")
	case wanted != "" && wanted != etag(old) || exists && r.Header.Get("If-None-Match") == "*":
		Refuse(w, http.StatusPreconditionFailed, "PreconditionFailed")
	default:
		s.objects[key] = content
		w.Header().Set("ETag", etag(content))
	}
}

func list(w io.Writer, r *http.Request, objects map[string][]byte) {
	type entry struct {
		Key, Prefix, ETag string `xml:",omitempty"`
		Size              int    `xml:",omitempty"`
	}
	var page struct {
		XMLName                  xml.Name `xml:"ListBucketResult"`
		Contents, CommonPrefixes []entry
		IsTruncated              bool
		NextContinuationToken    string
	}
	prefix, last := r.FormValue("prefix"), r.FormValue("continuation-token")
	for _, key := range slices.Sorted(maps.Keys(objects)) {
		rest, below := strings.CutPrefix(key, prefix)
		folder, _, inFolder := strings.Cut(rest, "/")
		if inFolder = inFolder && r.FormValue("delimiter") != ""; inFolder {
			key = prefix + folder + "/"
		}
		switch {
		case !below || key <= last:
			continue
		case len(page.Contents)+len(page.CommonPrefixes) == pageKeys:
			page.IsTruncated, page.NextContinuationToken = true, last
			continue
		case inFolder:
			page.CommonPrefixes = append(page.CommonPrefixes, entry{Prefix: key})
		default:
			page.Contents = append(page.Contents, entry{Key: key, ETag: etag(objects[key]), Size: len(objects[key])})
		}
		last = key
	}
	_ = xml.NewEncoder(w).Encode(page)
}
