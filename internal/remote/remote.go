// Package remote reads and writes objects in S3 buckets, and reads files over HTTP.
//
// An object is pinned when it is first seen, and every later request is held against that. A request
// takes tens of milliseconds however little it asks for, so readers say beforehand which bytes
// they will need, and a [Plan] fetches many blocks of them at once.
package remote

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
)

// DefaultReadAhead keeps a gigabyte per second flowing when a request takes 60 ms.
const DefaultReadAhead = 64 << 20

// MostRequests is how many may be under way for one purpose. S3 allows thousands per second.
const MostRequests = 96

const s3Scheme = "s3://"

// IsS3 reports whether an address names something in a bucket.
func IsS3(address string) bool { return strings.HasPrefix(address, s3Scheme) }

// Is reports whether an address is for this package.
func Is(address string) bool {
	return IsS3(address) || strings.HasPrefix(address, "https://") || strings.HasPrefix(address, "http://")
}

var (
	credentials = regexp.MustCompile(`\b(https?|s3)://[^/\s]*@`)
	query       = regexp.MustCompile(`\b(https?://[^\s?#"]*)[?#][^\s"]*[^\s":,;]`)
)

// Redact removes the user, the password and the query, which may be a signature, from every address in a text.
func Redact(text string) string {
	return query.ReplaceAllString(credentials.ReplaceAllString(text, "$1://"), "$1")
}

// Usage is what has crossed the network.
type Usage struct {
	Requests int64 `json:"requests"`
	// Bytes counts the answers' bodies.
	Bytes int64 `json:"bytes"`
}

// A Client reads the objects of one run. Close it after use.
type Client struct {
	ctx        context.Context
	cancel     context.CancelFunc
	scratchDir string
	web        doer
	buckets    buckets
	planner    planner
	ends       endCache

	requests, bytes atomic.Int64

	mu      sync.Mutex
	objects map[string]*Object // by name
}

// NewClient returns a client that fetches up to readAhead bytes before they are needed; 0 means [DefaultReadAhead].
// Files whose server cannot send parts of them are copied to scratchDir.
func NewClient(readAhead int64, scratchDir string) *Client {
	c := &Client{scratchDir: scratchDir, objects: map[string]*Object{}}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.planner.window = cmp.Or(readAhead, DefaultReadAhead)
	c.ends.room = c.planner.window / 4
	c.buckets.client = c
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: MostRequests, IdleConnTimeout: patience, DisableCompression: true}
	c.web = counting{&http.Client{Transport: transport}, c}
	return c
}

// Usage returns the accounts so far.
func (c *Client) Usage() Usage { return Usage{c.requests.Load(), c.bytes.Load()} }

// Cancel ends all requests, present and future.
func (c *Client) Cancel() { c.cancel() }

// Close also frees any copies.
func (c *Client) Close() {
	c.Cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, o := range c.objects {
		if whole := o.whole.Load(); whole != nil {
			whole.Discard()
		}
	}
}

type doer interface {
	Do(*http.Request) (*http.Response, error)
}

// counting keeps a client's accounts.
type counting struct {
	doer
	client *Client
}

func (c counting) Do(request *http.Request) (*http.Response, error) {
	c.client.requests.Add(1)
	response, err := c.doer.Do(request)
	if err == nil {
		response.Body = countedBody{response.Body, c.client}
	}
	return response, err
}

type countedBody struct {
	io.ReadCloser
	client *Client
}

func (b countedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.client.bytes.Add(int64(n))
	return n, err
}
