package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// ErrChanged reports an object that was replaced or removed after it was first seen.
var ErrChanged = errors.New("the input changed during the run")

const (
	// The pauses between so many attempts double from firstPause, and add up to about 20 seconds.
	mostAttempts = 10
	firstPause   = 50 * time.Millisecond
	// patience is how long a server may send nothing.
	patience = time.Minute
)

// An answer is a server's reply to a request for a range of bytes.
type answer struct {
	body         io.ReadCloser
	contentRange string // "" if the server sends everything
	etag         string
	modified     string
}

// A refusal is a status other than success.
type refusal struct {
	status int
	reason string
	// wait is what the server asks for before another attempt.
	wait time.Duration
}

func (r *refusal) Error() string { return fmt.Sprintf("the server answers %d %s", r.status, r.reason) }

func (r *refusal) Is(target error) bool {
	return target == fs.ErrNotExist && (r.status == http.StatusNotFound || r.status == http.StatusGone)
}

func refusalOf(response *http.Response, reason string) *refusal {
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After")) // a date is rare, and means the usual pause
	return &refusal{response.StatusCode, reason, min(time.Duration(seconds)*time.Second, patience)}
}

func statusOf(err error) int {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.status
	}
	return 0
}

// A lasting error is one that another attempt would only repeat.
type lasting struct{ error }

func (l lasting) Unwrap() error { return l.error }

func mayPass(err error) bool {
	_, isLasting := errors.AsType[lasting](err)
	_, isUntrusted := errors.AsType[*tls.CertificateVerificationError](err)
	name, isAboutName := errors.AsType[*net.DNSError](err)
	if isLasting || isUntrusted || isAboutName && name.IsNotFound || errors.Is(err, ErrChanged) {
		return false
	}
	switch statusOf(err) {
	case 0, http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return false
}

var errSilent = fmt.Errorf("the server has sent nothing for %v", patience)

// retry repeats an attempt through throttling and broken connections. An attempt that takes long must call alive as it makes progress.
func (c *Client) retry(attempt func(ctx context.Context, alive func()) error) error {
	for number := 1; ; number++ {
		ctx, cancel := context.WithCancelCause(c.ctx)
		silence := time.AfterFunc(patience, func() { cancel(errSilent) })
		err := attempt(ctx, func() { silence.Reset(patience) })
		silence.Stop()
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		cancel(nil)
		// A server that has never answered is most likely mistyped.
		const attemptsAtFirst = 3
		isUnknown := number >= attemptsAtFirst && statusOf(err) == 0 && c.bytes.Load() == 0
		if err == nil || c.ctx.Err() != nil || !mayPass(err) || isUnknown {
			return err
		}
		if number == mostAttempts {
			return fmt.Errorf("gave up after %d attempts: %w", number, err)
		}
		pause := firstPause << (number - 1)
		pause = pause/2 + rand.N(pause/2) // so that many requests do not return at once
		if r, ok := errors.AsType[*refusal](err); ok {
			pause = max(pause, r.wait)
		}
		select {
		case <-c.ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (c *Client) getFromWeb(ctx context.Context, address, byteRange string) (*answer, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, lasting{errors.New("the address is malformed")}
	}
	if byteRange != "" {
		request.Header.Set("Range", byteRange)
	}
	response, err := c.web.Do(request)
	if err != nil {
		return nil, withoutAddress(err)
	}
	a := &answer{body: response.Body, etag: response.Header.Get("ETag"), modified: response.Header.Get("Last-Modified")}
	switch response.StatusCode {
	case http.StatusOK:
	case http.StatusPartialContent:
		a.contentRange = response.Header.Get("Content-Range")
	default:
		return nil, errors.Join(refusalOf(response, http.StatusText(response.StatusCode)), response.Body.Close())
	}
	return a, nil
}

// withoutAddress drops the address from an error, because it may be signed.
func withoutAddress(err error) error {
	if located, ok := errors.AsType[*url.Error](err); ok {
		return located.Err
	}
	return err
}

// lively tells alive of each read.
type lively struct {
	io.Reader
	alive func()
}

func (l lively) Read(p []byte) (int, error) {
	defer l.alive()
	return l.Reader.Read(p)
}
