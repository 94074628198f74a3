// Package s3test serves a bucket on loopback, with gofakes3, and lets tests tamper with the requests.
package s3test

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// Root is the bucket's address.
const Root = "s3://graphs/"

const bucket = "graphs"

// A Tamper handles a request, perhaps by passing it on to the server.
type Tamper func(w http.ResponseWriter, r *http.Request, server http.Handler)

// A Server has one bucket.
type Server struct {
	// URL is where the bucket's objects are for plain HTTP.
	URL     string
	t       testing.TB
	backend *s3mem.Backend
	tamper  atomic.Pointer[Tamper]
}

// Start also sets the AWS variables, such that no other server is contacted.
func Start(t testing.TB) *Server {
	s := &Server{t: t, backend: s3mem.New()}
	if err := s.backend.CreateBucket(bucket); err != nil {
		t.Fatal(err)
	}
	handler := gofakes3.New(s.backend).Server()
	s.Tamper(nil)
	listening := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*s.tamper.Load())(w, r, handler) }))
	t.Cleanup(listening.Close)
	s.URL = listening.URL + "/" + bucket + "/"
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": listening.URL, "AWS_ENDPOINT_URL_S3": listening.URL, "AWS_REGION": "us-east-1", "AWS_PROFILE": "",
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "not-for-logs", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": t.TempDir() + "/none", "AWS_SHARED_CREDENTIALS_FILE": t.TempDir() + "/none",
	} {
		t.Setenv(name, value)
	}
	return s
}

// Tamper applies to all requests from now on. Nil leaves them alone.
func (s *Server) Tamper(tamper Tamper) {
	if tamper == nil {
		tamper = func(w http.ResponseWriter, r *http.Request, server http.Handler) { server.ServeHTTP(w, r) }
	}
	s.tamper.Store(&tamper)
}

// Put stores an object, and returns its address.
func (s *Server) Put(key string, data []byte) string {
	if _, err := s.backend.PutObject(bucket, key, map[string]string{}, bytes.NewReader(data), int64(len(data)), nil); err != nil {
		s.t.Fatal(err)
	}
	return Root + key
}
