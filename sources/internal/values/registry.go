package values

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/twmb/avro"
)

// ErrSchema reports that the schema which wrote a value is not to be had. The value itself
// may be fine, so it must not be skipped as a bad one.
var ErrSchema = errors.New("cannot get the record's schema")

// A Registry is a server with the Confluent schema registry's API.
type Registry struct {
	URL, User, Password string
	// Transport, if set, carries the requests.
	Transport http.RoundTripper
}

type registryClient struct {
	Registry
	mu      sync.Mutex
	schemas map[uint32]*avro.Schema
}

func newRegistryClient(r Registry) *registryClient {
	return &registryClient{Registry: r, schemas: map[uint32]*avro.Schema{}}
}

func (c *registryClient) schema(ctx context.Context, id uint32) (*avro.Schema, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if schema, ok := c.schemas[id]; ok {
		return schema, nil
	}
	schema, err := c.load(ctx, new(avro.SchemaCache), fmt.Sprint("/schemas/ids/", id), 0)
	if err != nil {
		return nil, fmt.Errorf("%w from the registry: schema ID %d: %w", ErrSchema, id, err)
	}
	c.schemas[id] = schema
	return schema, nil
}

// load parses the schema at a path, after the ones that it refers to.
func (c *registryClient) load(ctx context.Context, known *avro.SchemaCache, path string, depth int) (*avro.Schema, error) {
	const maxDepth = 16
	var answer struct {
		Schema, SchemaType string
		References         []struct {
			Subject string
			Version int
		}
	}
	switch err := c.get(ctx, path, &answer); {
	case err != nil:
		return nil, err
	case answer.SchemaType != "" && answer.SchemaType != "AVRO":
		return nil, fmt.Errorf("the type %s is not supported", answer.SchemaType)
	case depth > maxDepth:
		return nil, errors.New("the references go in a circle")
	}
	for _, r := range answer.References {
		if _, err := c.load(ctx, known, fmt.Sprintf("/subjects/%s/versions/%d", url.PathEscape(r.Subject), r.Version), depth+1); err != nil {
			return nil, err
		}
	}
	return known.Parse(answer.Schema)
}

func (c *registryClient) get(ctx context.Context, path string, answer any) error {
	const timeout, maxAnswer = 10 * time.Second, 16 << 20
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(c.URL, "/")+path, nil)
	if err != nil {
		return errors.New("its URL is malformed") // the URL might hold a secret
	}
	if c.User != "" {
		request.SetBasicAuth(c.User, c.Password)
	}
	response, err := (&http.Client{Transport: c.Transport, Timeout: timeout}).Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	switch response.StatusCode {
	case http.StatusOK:
		return json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(answer)
	case http.StatusNotFound:
		return errors.New("it has no such schema")
	}
	return errors.New("it answered " + response.Status)
}
