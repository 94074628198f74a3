package remote

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"

	"streamrun/internal/scratch"
)

const (
	// headBytes is what it takes to tell a format, and tailBytes covers a usual footer.
	headBytes = 256 << 10
	tailBytes = 64 << 10
)

// An Object is one version of a remote file.
type Object struct {
	// Name is its address without secrets.
	Name    string
	client  *Client
	address string

	isAwaited atomic.Bool
	pinning   sync.Once
	err       error
	// These are from a listing, or else from the first answer.
	size           int64
	etag, modified string
	isListed       bool
	// whole is set if the server ignores ranges.
	whole atomic.Pointer[scratch.File]
}

// Admit returns the name by which an address is known from now on. It has no secrets.
func (c *Client) Admit(address string) string {
	if IsS3(address) {
		return address
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	name := Redact(address)
	for number := 2; c.objects[name] != nil && c.objects[name].address != address; number++ { // they differ in their queries
		name = fmt.Sprintf("%s (%d)", Redact(address), number)
	}
	if c.objects[name] == nil {
		c.objects[name] = &Object{Name: name, client: c, address: address}
	}
	return name
}

func (c *Client) named(name string) *Object {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.objects[name] == nil {
		c.objects[name] = &Object{Name: name, client: c, address: name}
	}
	return c.objects[name]
}

// Address returns what [Client.Admit] was given, for another process.
func (c *Client) Address(name string) string { return c.named(name).address }

// Open pins an object, and fetches its two ends. The error for a missing one is a [fs.ErrNotExist].
func (c *Client) Open(name string) (*Object, error) {
	o := c.named(name)
	o.pinning.Do(func() { o.err = o.explain(o.fetchEnds()) })
	return o, o.err
}

// Size returns the object's bytes.
func (o *Object) Size() int64 { return o.size }

// Version returns text that changes when an object does, once that has been opened or listed.
func (c *Client) Version(name string) string {
	o := c.named(name)
	return fmt.Sprintf("%d bytes, version %s", o.size, cmp.Or(o.etag, o.modified, "unknown"))
}

func (o *Object) explain(err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", o.Name, err)
	}
	return nil
}

func (o *Object) get(ctx context.Context, offset, length int64) (*answer, error) {
	byteRange := fmt.Sprintf("bytes=%d-%d", offset, offset+length-1)
	if IsS3(o.address) {
		return o.client.buckets.get(ctx, o.address, byteRange)
	}
	return o.client.getFromWeb(ctx, o.address, byteRange)
}

// span returns the first byte of an answer, and the size of the whole object.
func (a *answer) span() (first, size int64, err error) {
	var last int64
	if _, err := fmt.Sscanf(a.contentRange, "bytes %d-%d/%d", &first, &last, &size); err != nil || size < 0 {
		return 0, 0, lasting{fmt.Errorf("the server's Content-Range %q does not say the size", a.contentRange)}
	}
	return first, size, nil
}

// tag undoes the differences between how servers spell one ETag.
func tag(etag string) string { return strings.Trim(strings.TrimPrefix(etag, "W/"), `"`) }

// verify holds an answer against the pin.
func (o *Object) verify(a *answer, size int64) error {
	isSame := tag(a.etag) == o.etag
	if a.etag == "" || o.etag == "" {
		isSame = a.modified == o.modified || o.modified == ""
	}
	if !isSame || size != o.size {
		return ErrChanged
	}
	return nil
}

func (o *Object) fetchEnds() error {
	head := make([]byte, headBytes)
	err := o.client.retry(func(ctx context.Context, alive func()) error {
		a, err := o.get(ctx, 0, headBytes)
		if statusOf(err) == http.StatusRequestedRangeNotSatisfiable && o.size == 0 {
			return nil // it is empty
		}
		if err != nil {
			return err
		}
		defer func() { _ = a.body.Close() }()
		size, err := o.takeHead(a, lively{a.body, alive}, head)
		if err != nil {
			return err
		}
		if o.isListed {
			return o.verify(a, size)
		}
		o.size = size
		o.etag = tag(a.etag)
		o.modified = a.modified
		return nil
	})
	if err != nil || o.whole.Load() != nil {
		return err
	}
	o.client.ends.put(o, extent{0, bytes.Clone(head[:min(headBytes, o.size)])})
	// Parquet and Arrow files begin so, and have their index at the end.
	if hasFooter := bytes.HasPrefix(head, []byte("PAR1")) || bytes.HasPrefix(head, []byte("ARROW1")); hasFooter && o.size > headBytes {
		tail := extent{max(headBytes, o.size-tailBytes), nil}
		tail.data = make([]byte, o.size-tail.offset)
		if err := o.fetchRange(tail.data, tail.offset); err != nil {
			return err
		}
		o.client.ends.put(o, tail)
	}
	return nil
}

// takeHead reads the first answer, and returns the object's size. If that answer is all of the
// object, it is kept on disk, since any later request would bring it all again.
func (o *Object) takeHead(a *answer, body io.Reader, head []byte) (size int64, err error) {
	if a.contentRange != "" {
		_, size, err := a.span()
		if err == nil {
			_, err = io.ReadFull(body, head[:min(size, headBytes)])
		}
		return size, err
	}
	whole, err := scratch.Create(o.client.scratchDir)
	if err != nil {
		return 0, lasting{err}
	}
	size, err = io.Copy(whole.File, body)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = lasting{fmt.Errorf("the server cannot send parts of it, and a copy cannot be kept (--spool DIR chooses the folder): %w", failed.Err)}
	}
	if err != nil {
		whole.Discard()
		return 0, err
	}
	o.whole.Store(whole)
	return size, nil
}

// fetch fills p, which must lie within the object. It asks only for what the ends in memory lack.
func (o *Object) fetch(p []byte, offset int64) error {
	if whole := o.whole.Load(); whole != nil {
		_, err := whole.ReadAt(p, offset)
		return o.explain(err)
	}
	for _, end := range o.client.ends.of(o) {
		n := end.copyTo(p, offset)
		p = p[n:]
		offset += int64(n)
	}
	return o.explain(o.fetchRange(p, offset))
}

// fetchRange goes on where a broken connection has left off.
func (o *Object) fetchRange(p []byte, offset int64) error {
	if len(p) == 0 {
		return nil
	}
	return o.client.retry(func(ctx context.Context, alive func()) error {
		a, err := o.get(ctx, offset, int64(len(p)))
		if errors.Is(err, fs.ErrNotExist) || statusOf(err) == http.StatusRequestedRangeNotSatisfiable {
			return ErrChanged
		}
		if err != nil {
			return err
		}
		defer func() { _ = a.body.Close() }()
		body, first, size := lively{a.body, alive}, int64(0), o.size
		if a.contentRange != "" {
			if first, size, err = a.span(); err != nil {
				return err
			}
		}
		if err := o.verify(a, size); err != nil {
			return err
		}
		if first > offset {
			return lasting{fmt.Errorf("the server sends the range %q when asked for byte %d", a.contentRange, offset)}
		}
		if _, err := io.CopyN(io.Discard, body, offset-first); err != nil { // a proxy may ignore a range now and then
			return err
		}
		n, err := io.ReadFull(body, p)
		p = p[n:]
		offset += int64(n)
		return err
	})
}

// An extent is some bytes of an object.
type extent struct {
	offset int64
	data   []byte
}

// copyTo fills the front of p, if the extent has the byte at offset.
func (e *extent) copyTo(p []byte, offset int64) int {
	if offset < e.offset || offset >= e.offset+int64(len(e.data)) {
		return 0
	}
	return copy(p, e.data[offset-e.offset:])
}

// An endCache keeps the ends of the objects that were opened last.
type endCache struct {
	mu       sync.Mutex
	room     int64
	order    []*Object
	byObject map[*Object][]extent
}

func (c *endCache) put(o *Object, e extent) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byObject == nil {
		c.byObject = map[*Object][]extent{}
	}
	if c.byObject[o] == nil {
		c.order = append(c.order, o)
	}
	c.byObject[o] = append(c.byObject[o], e)
	c.room -= int64(len(e.data))
	for c.room < 0 && len(c.order) > 1 {
		for _, old := range c.byObject[c.order[0]] {
			c.room += int64(len(old.data))
		}
		delete(c.byObject, c.order[0])
		c.order = c.order[1:]
	}
}

func (c *endCache) of(o *Object) []extent {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byObject[o]
}

// OpenAhead starts on the first of some objects that will be opened soon, as far as their ends can stay in memory.
func (c *Client) OpenAhead(names []string) {
	count := min(len(names), int(c.planner.window/4/(2*(headBytes+tailBytes))))
	for _, name := range names[:count] {
		if Is(name) && c.named(name).isAwaited.CompareAndSwap(false, true) {
			go func() { _, _ = c.Open(name) }() // whoever needs it will meet the error
		}
	}
}
