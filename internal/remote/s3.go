package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
)

// unsignedVariable turns signing off for public buckets. GDAL and others know it by this name.
const unsignedVariable = "AWS_NO_SIGN_REQUEST"

// buckets is a client's way to S3.
type buckets struct {
	client *Client

	connecting sync.Once
	api        *s3.Client
	err        error
	// regions has those of the buckets that lie outside the configured one.
	regions sync.Map
}

func (b *buckets) connect() {
	ctx := b.client.ctx
	web := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.MaxIdleConns = MostRequests
		t.MaxIdleConnsPerHost = MostRequests
	})
	settings, err := config.LoadDefaultConfig(ctx, config.WithHTTPClient(web), config.WithDefaultRegion("us-east-1"), config.WithLogger(logging.Nop{}))
	if err != nil {
		b.err = fmt.Errorf("the AWS configuration is unusable: %w", err)
		return
	}
	switch strings.ToLower(os.Getenv(unsignedVariable)) {
	case "yes", "true", "1":
		settings.Credentials = aws.AnonymousCredentials{}
	default:
		if _, err := settings.Credentials.Retrieve(ctx); err != nil {
			b.err = fmt.Errorf("no AWS credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE, "+
				"or for a public bucket %s=yes (%s)", unsignedVariable, Redact(err.Error()))
			return
		}
	}
	b.api = s3.NewFromConfig(settings, func(o *s3.Options) {
		o.HTTPClient = counting{o.HTTPClient, b.client}
		o.Retryer = aws.NopRetryer{}           // ours also covers a body that breaks off
		o.UsePathStyle = o.BaseEndpoint != nil // other servers rarely have a host name per bucket
		// Many of them also reject the checksums that the SDK has added of late.
		o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
		o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
	})
}

// A place is a key in a bucket, with the options that lead to it.
type place struct {
	api         *s3.Client
	bucket, key *string
	inRegion    func(*s3.Options)
}

// call makes one request, or two if the bucket turns out to lie in another region.
func (b *buckets) call(address string, request func(place) error) error {
	bucket, key, _ := strings.Cut(strings.TrimPrefix(address, s3Scheme), "/")
	if bucket == "" || strings.Contains(bucket, "@") {
		return lasting{errors.New("expected s3://BUCKET/KEY; credentials go in the AWS variables")}
	}
	b.connecting.Do(b.connect)
	if b.err != nil {
		return lasting{b.err}
	}
	var used string
	at := place{b.api, &bucket, &key, func(o *s3.Options) {
		if region, ok := b.regions.Load(bucket); ok {
			o.Region = region.(string)
		}
		used = o.Region
	}}
	err := request(at)
	if answered, ok := errors.AsType[*awshttp.ResponseError](err); ok {
		if region := answered.Response.Header.Get("X-Amz-Bucket-Region"); region != "" && region != used {
			b.regions.Store(bucket, region)
			err = request(at)
		}
	}
	return plain(err)
}

// plain reduces the SDK's error to its cause. The server's own words may quote the signature, and are left out.
func plain(err error) error {
	answered, ok := errors.AsType[*awshttp.ResponseError](err)
	if !ok || answered.HTTPStatusCode() == 0 {
		return withoutAddress(err)
	}
	code := ""
	if known, ok := errors.AsType[smithy.APIError](err); ok {
		code = known.ErrorCode()
	}
	r := refusalOf(answered.Response.Response, cmp.Or(code, http.StatusText(answered.HTTPStatusCode())))
	if r.status == http.StatusOK || code == "RequestTimeout" { // S3 reports some passing faults so
		return errors.New(r.Error())
	}
	return r
}

func (b *buckets) get(ctx context.Context, address, byteRange string) (a *answer, err error) {
	err = b.call(address, func(at place) error {
		out, err := at.api.GetObject(ctx, &s3.GetObjectInput{Bucket: at.bucket, Key: at.key, Range: &byteRange}, at.inRegion)
		if err == nil {
			a = &answer{body: out.Body, contentRange: aws.ToString(out.ContentRange), etag: aws.ToString(out.ETag)}
		}
		return err
	})
	return a, err
}

// List returns the names of the objects whose addresses begin with a prefix, and pins them.
func (c *Client) List(prefix string) ([]string, error) { return c.list(prefix, true) }

// HasAny reports whether the address of any object begins with a prefix.
func (c *Client) HasAny(prefix string) (bool, error) {
	names, err := c.list(prefix, false)
	return len(names) > 0, err
}

func (c *Client) list(prefix string, wantsAll bool) (names []string, err error) {
	input := new(s3.ListObjectsV2Input)
	if !wantsAll {
		input.MaxKeys = new(int32(1))
	}
	for {
		var page *s3.ListObjectsV2Output
		err := c.retry(func(ctx context.Context, _ func()) error {
			return c.buckets.call(prefix, func(at place) (err error) {
				input.Bucket = at.bucket
				input.Prefix = at.key
				page, err = at.api.ListObjectsV2(ctx, input, at.inRegion)
				return err
			})
		})
		if err != nil {
			return nil, fmt.Errorf("cannot list %s: %w", prefix, err)
		}
		for _, item := range page.Contents {
			name := s3Scheme + *input.Bucket + "/" + aws.ToString(item.Key)
			names = append(names, name)
			c.pinListed(name, aws.ToInt64(item.Size), tag(aws.ToString(item.ETag)))
		}
		if !aws.ToBool(page.IsTruncated) || !wantsAll && len(names) > 0 {
			return names, nil
		}
		if token := aws.ToString(page.NextContinuationToken); token == "" || token == aws.ToString(input.ContinuationToken) {
			return nil, fmt.Errorf("cannot list %s: the server says that there is more, but not where it goes on", prefix)
		}
		input.ContinuationToken = page.NextContinuationToken
	}
}

func (c *Client) pinListed(name string, size int64, etag string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.objects[name] == nil {
		c.objects[name] = &Object{Name: name, client: c, address: name, size: size, etag: etag, isListed: true}
	}
}
