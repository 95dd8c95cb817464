// Package s3 makes s3://bucket/key a path for all of streamsw. Import it for that effect:
//
//	import _ "github.com/streamsw/streamsw/s3"
//
// Credentials, region and endpoint come from the usual AWS variables and profile files, which docs/scale.md lists.
// Without any, requests are not signed. The instance's metadata service is asked only if
// STREAMSW_S3_INSTANCE_CREDENTIALS is true.
package s3

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"github.com/streamsw/streamsw/internal/base/storage"
)

func init() { storage.Register("s3", locate) }

// A place is an object or a prefix, and the way to it.
type place struct {
	*session
	bucket, key string
}

func locate(ctx context.Context, path string) (storage.Place, error) {
	bucket, key, _ := strings.Cut(path[len("s3://"):], "/")
	if bucket == "" || strings.ContainsAny(bucket, "@:?") {
		return nil, errors.New("write s3://BUCKET/KEY; credentials and another endpoint go in the AWS variables")
	}
	s, err := currentSession(ctx)
	return place{s, bucket, key}, err
}

func (p place) isFolder() bool { return p.key == "" || strings.HasSuffix(p.key, "/") }

// call makes a request, once more if the bucket turns out to be in another region.
func (p place) call(ctx context.Context, request func(*s3.Client) error) error {
	if err := p.signIn(ctx); err != nil {
		return err
	}
	client := p.client
	if other, known := p.elsewhere.Load(p.bucket); known {
		client = other.(*s3.Client)
	}
	err := request(client)
	reply := replyTo(err)
	if region := reply.Header.Get("X-Amz-Bucket-Region"); region != "" && region != client.Options().Region && reply.StatusCode <= http.StatusBadRequest {
		client = s3.New(p.options, func(o *s3.Options) { o.Region = region })
		p.elsewhere.Store(p.bucket, client)
		err = request(client)
	}
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return p.explain(err)
}

func fileEntry(size *int64, etag *string) storage.Entry {
	return storage.Entry{Size: aws.ToInt64(size), Regular: true, Version: versionOf(etag)}
}

// versionOf drops the quotes, which some stores leave out of some replies.
func versionOf(etag *string) storage.Version {
	return storage.Version(strings.Trim(aws.ToString(etag), `"`))
}

func etagOf(version storage.Version) *string { return new(`"` + string(version) + `"`) }

func (p place) head(ctx context.Context) (file storage.Entry, err error) {
	if p.isFolder() {
		return file, errAbsent
	}
	err = p.call(ctx, func(c *s3.Client) error {
		found, err := c.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &p.bucket, Key: &p.key})
		switch replyTo(err).StatusCode {
		case http.StatusBadRequest, http.StatusForbidden: // only the reply to a GET has a body that says why
			object, reason := c.GetObject(ctx, &s3.GetObjectInput{Bucket: &p.bucket, Key: &p.key})
			if reason != nil {
				return reason
			}
			object.Body.Close()
		}
		if err == nil {
			file = fileEntry(found.ContentLength, found.ETag)
		}
		return err
	})
	return file, err
}

// listing asks for all that is below the place. Keys are escaped, since XML cannot hold every character.
func (p place) listing() *s3.ListObjectsV2Input {
	prefix := p.key
	if !p.isFolder() {
		prefix += "/"
	}
	return &s3.ListObjectsV2Input{Bucket: &p.bucket, Prefix: &prefix, EncodingType: types.EncodingTypeUrl}
}

func (p place) Stat(ctx context.Context) (storage.Entry, error) {
	file, err := p.head(ctx)
	if err == nil && file.Size > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
		return file, err
	}
	isFolder, first := false, p.listing()
	first.MaxKeys = new(int32(1))
	listErr := p.call(ctx, func(c *s3.Client) error {
		page, err := c.ListObjectsV2(ctx, first)
		isFolder = err == nil && (p.key == "" || len(page.Contents) > 0 || aws.ToBool(page.IsTruncated))
		return err
	})
	switch {
	case isFolder:
		return storage.Entry{IsDir: true}, nil
	case err == nil:
		return file, nil
	}
	return storage.Entry{}, cmp.Or(listErr, err)
}

func (p place) List(ctx context.Context, deep bool) (entries []storage.Entry, err error) {
	request := p.listing()
	if !deep {
		request.Delimiter = new("/")
	}
	err = p.call(ctx, func(c *s3.Client) error {
		entries = nil
		for pages := s3.NewListObjectsV2Paginator(c, request); pages.HasMorePages(); {
			page, err := pages.NextPage(ctx)
			if err != nil {
				return err
			}
			entries = append(entries, entriesOf(page, *request.Prefix)...)
		}
		return nil
	})
	return entries, err
}

func entriesOf(page *s3.ListObjectsV2Output, prefix string) (entries []storage.Entry) {
	nameOf := func(key *string) string {
		name := aws.ToString(key)
		if plain, err := url.QueryUnescape(name); err == nil && page.EncodingType == types.EncodingTypeUrl {
			name = plain
		}
		return strings.TrimPrefix(name, prefix)
	}
	for _, object := range page.Contents {
		file := fileEntry(object.Size, object.ETag)
		file.Name = nameOf(object.Key)
		if file.Name != "" && !strings.HasSuffix(file.Name, "/") { // consoles make an empty object for each folder
			entries = append(entries, file)
		}
	}
	for _, folder := range page.CommonPrefixes {
		entries = append(entries, storage.Entry{Name: cmp.Or(strings.TrimSuffix(nameOf(folder.Prefix), "/"), storage.Unnamed), IsDir: true})
	}
	return entries
}

func (p place) Open(ctx context.Context) (storage.File, storage.Entry, error) {
	file, err := p.head(ctx)
	if err != nil {
		return nil, file, err
	}
	o := &object{place: p, size: file.Size, version: file.Version}
	o.ctx, o.cancel = context.WithCancel(ctx)
	return o, file, nil
}

func (p place) Write(ctx context.Context, content *io.SectionReader) error {
	if p.isFolder() {
		return errors.New("this names a folder; add a name for the object")
	}
	return p.call(ctx, func(c *s3.Client) error {
		upload := &transfermanager.UploadObjectInput{Bucket: &p.bucket, Key: &p.key, Body: io.NewSectionReader(content, 0, content.Size())}
		if strings.HasSuffix(p.key, ".html") {
			upload.ContentType = new("text/html; charset=utf-8")
		}
		_, err := transfermanager.New(c, func(o *transfermanager.Options) {
			o.RequestChecksumCalculation = p.options.RequestChecksumCalculation
			o.FailTimeout = 10 * time.Second // in which to remove the parts of an interrupted upload
		}).UploadObject(ctx, upload)
		return err
	})
}

func (p place) WriteIf(ctx context.Context, content []byte, was storage.Version) (now storage.Version, err error) {
	err = p.call(ctx, func(c *s3.Client) error {
		request := &s3.PutObjectInput{Bucket: &p.bucket, Key: &p.key, Body: bytes.NewReader(content)}
		if was == "" {
			request.IfNoneMatch = new("*")
		} else {
			request.IfMatch = etagOf(was)
		}
		written, err := c.PutObject(ctx, request)
		if err == nil {
			now = versionOf(written.ETag)
		}
		return err
	})
	if errors.Is(err, errChanged) || errors.Is(err, errAbsent) {
		return "", storage.ErrConflict
	}
	return now, err
}
