package remote

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"io"
	"strings"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"golang.org/x/sync/errgroup"
)

// S3 takes up to 10,000 parts of at least 5 MiB.
const (
	leastPartBytes = 16 << 20
	mostParts      = 10_000
	partsAtOnce    = 4
)

// An Upload makes an object appear whole or not at all. Until it is committed, its parts are invisible.
type Upload struct {
	client  *Client
	address string
	id      *string // nil unless one is under way
	parts   []types.CompletedPart
}

// NewUpload checks that an object can be written, without changing it.
func NewUpload(address string) (*Upload, error) {
	if !IsS3(address) || strings.HasSuffix(address, "/") || strings.Count(address, "/") < 3 {
		return nil, errors.New("a remote output must be s3://BUCKET/KEY")
	}
	u := &Upload{client: NewClient(0, ""), address: address}
	defer u.Discard()
	return u, u.begin()
}

func (u *Upload) call(request func(ctx context.Context, at place, alive func()) error) error {
	return u.client.retry(func(ctx context.Context, alive func()) error {
		return u.client.buckets.call(u.address, func(at place) error { return request(ctx, at, alive) })
	})
}

func (u *Upload) begin() error {
	return u.call(func(ctx context.Context, at place, _ func()) error {
		out, err := at.api.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: at.bucket, Key: at.key}, at.inRegion)
		if err == nil {
			u.id = out.UploadId
		}
		return err
	})
}

// Send passes the content to the server, unless that has been done.
func (u *Upload) Send(content *io.SectionReader) error {
	if u.id != nil {
		return nil
	}
	if err := u.begin(); err != nil {
		return err
	}
	size := max(leastPartBytes, content.Size()/mostParts+1)
	u.parts = make([]types.CompletedPart, max(1, (content.Size()+size-1)/size))
	group, failed := errgroup.WithContext(context.Background())
	group.SetLimit(partsAtOnce)
	for i := 0; i < len(u.parts) && failed.Err() == nil; i++ {
		start := int64(i) * size
		group.Go(func() error {
			return u.sendPart(i, io.NewSectionReader(content, start, min(size, content.Size()-start)))
		})
	}
	return group.Wait()
}

func (u *Upload) sendPart(i int, content *io.SectionReader) error {
	sum := md5.New() // which the server holds against what arrives
	if _, err := io.Copy(sum, content); err != nil {
		return err
	}
	number, digest := int32(i+1), base64.StdEncoding.EncodeToString(sum.Sum(nil))
	return u.call(func(ctx context.Context, at place, alive func()) error {
		own := io.NewSectionReader(content, 0, content.Size())
		body := struct {
			io.Reader
			io.Seeker
		}{lively{own, alive}, own}
		out, err := at.api.UploadPart(ctx, &s3.UploadPartInput{
			Bucket: at.bucket, Key: at.key, UploadId: u.id, PartNumber: &number, Body: body, ContentLength: new(own.Size()), ContentMD5: &digest,
		}, at.inRegion)
		if err == nil {
			u.parts[i] = types.CompletedPart{ETag: out.ETag, PartNumber: &number}
		}
		return err
	})
}

// Commit makes what was sent the object.
func (u *Upload) Commit() error {
	err := u.call(func(ctx context.Context, at place, _ func()) error {
		_, err := at.api.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
			Bucket: at.bucket, Key: at.key, UploadId: u.id, MultipartUpload: &types.CompletedMultipartUpload{Parts: u.parts},
		}, at.inRegion)
		return err
	})
	if err == nil {
		u.id = nil
	}
	return err
}

// Discard drops what was sent and not committed. The upload can be used again.
func (u *Upload) Discard() {
	if u.id == nil {
		return
	}
	_ = u.call(func(ctx context.Context, at place, _ func()) error { // parts that stay are invisible
		_, err := at.api.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: at.bucket, Key: at.key, UploadId: u.id}, at.inRegion)
		return err
	})
	u.id = nil
}
