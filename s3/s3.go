// Package s3 makes s3://bucket/key a path for all of streamsw. Import it for that effect:
//
//	import _ "github.com/streamsw/streamsw/s3"
//
// Credentials, region and endpoint come from the usual AWS variables and profile files, which docs/scale.md lists.
// Without any, requests are not signed. The instance's metadata service is asked only if
// STREAMSW_S3_INSTANCE_CREDENTIALS is true.
package s3

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"strings"

	"github.com/minio/minio-go/v7"

	"github.com/streamsw/streamsw/internal/base/storage"
)

func init() { storage.Register("s3", store{}) }

type store struct{}

// A place is an object or a prefix, and the way to it.
type place struct {
	*session
	bucket, key string
}

func locate(path string) (place, error) {
	bucket, key, _ := strings.Cut(path[len("s3://"):], "/")
	if bucket == "" || strings.ContainsAny(bucket, "@:?") {
		return place{}, errors.New("write s3://BUCKET/KEY; credentials and another endpoint go in the AWS variables")
	}
	s, err := currentSession()
	return place{s, bucket, key}, err
}

func (p place) isFolder() bool { return p.key == "" || strings.HasSuffix(p.key, "/") }

// call makes a request, once more if the bucket turns out to be in another region.
func (p place) call(ctx context.Context, request func(*minio.Core) error) error {
	for moved := false; ; moved = true {
		client, region, err := p.client(p.bucket)
		if err != nil {
			return err
		}
		if err = request(client); err == nil {
			return nil
		} else if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		reply := minio.ToErrorResponse(err)
		if moved || reply.Region == "" || reply.Region == region || reply.StatusCode < 300 || reply.StatusCode > http.StatusBadRequest {
			return p.explain(err)
		}
		p.regions.Store(p.bucket, reply.Region)
	}
}

// A refusal is a reply that matches one of the errors of [fs].
type refusal struct {
	message string
	kind    error
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

var (
	errAbsent  = refusal{"no such object or prefix", fs.ErrNotExist}
	errChanged = errors.New("the object was replaced or deleted while it was being read")
)

// explain wraps no error of the connection, where an io.EOF is no end of data.
func (p place) explain(err error) error {
	reply := minio.ToErrorResponse(err)
	said := fmt.Sprintf("%s: %q", reply.Code, reply.Message)
	switch {
	case reply.Code == minio.NoSuchBucket:
		return fmt.Errorf("there is no bucket %q at %s", p.bucket, p.host(p.region))
	case reply.StatusCode == http.StatusNotFound:
		return errAbsent
	case reply.StatusCode == http.StatusPreconditionFailed:
		return errChanged
	case reply.StatusCode == http.StatusForbidden && p.credentials == nil:
		return refusal{"access is denied, and no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or " +
			instanceVariable + "=true for the role of this instance or container", fs.ErrPermission}
	case reply.StatusCode == http.StatusForbidden:
		return refusal{"access is denied: " + said, fs.ErrPermission}
	case reply.Code != "":
		return errors.New(said)
	}
	return errors.New(err.Error())
}

func (p place) head(ctx context.Context) (info minio.ObjectInfo, err error) {
	if p.isFolder() {
		return info, errAbsent
	}
	err = p.call(ctx, func(c *minio.Core) (err error) {
		info, err = c.StatObject(ctx, p.bucket, p.key, minio.StatObjectOptions{})
		return err
	})
	return info, err
}

// list returns the entries below the place, or only the first.
func (p place) list(ctx context.Context, deep, onlyFirst bool) (entries []storage.Entry, err error) {
	options := minio.ListObjectsOptions{Prefix: p.key, Recursive: deep, FetchOwner: new(false)}
	if !p.isFolder() {
		options.Prefix += "/"
	}
	if onlyFirst {
		options.MaxKeys = 1
	}
	err = p.call(ctx, func(c *minio.Core) error {
		entries = nil
		for object := range c.ListObjectsIter(ctx, p.bucket, options) {
			if object.Err != nil {
				return object.Err
			}
			name, isDir := strings.CutSuffix(strings.TrimPrefix(object.Key, options.Prefix), "/")
			if onlyFirst || name != "" && (!deep || !isDir) { // consoles make an empty object for each folder
				entries = append(entries, storage.Entry{Name: name, Size: object.Size, IsDir: isDir, Regular: !isDir})
			}
			if onlyFirst {
				break
			}
		}
		return ctx.Err() // on which the listing just ends
	})
	return entries, err
}

func (store) Stat(ctx context.Context, path string) (storage.Entry, error) {
	p, err := locate(path)
	if err != nil {
		return storage.Entry{}, err
	}
	info, err := p.head(ctx)
	file := storage.Entry{Size: info.Size, Regular: true}
	if err == nil && info.Size > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
		return file, err
	}
	// A listing also says more of what is wrong than the bodiless reply to HEAD.
	switch below, listErr := p.list(ctx, true, true); {
	case len(below) > 0 || listErr == nil && p.key == "":
		return storage.Entry{IsDir: true}, nil
	case err == nil:
		return file, nil
	default:
		return storage.Entry{}, cmp.Or(listErr, err)
	}
}

func (store) List(ctx context.Context, folder string, deep bool) ([]storage.Entry, error) {
	p, err := locate(folder)
	if err != nil {
		return nil, err
	}
	return p.list(ctx, deep, false)
}

func (store) Open(ctx context.Context, path string) (storage.File, storage.Entry, error) {
	p, err := locate(path)
	if err != nil {
		return nil, storage.Entry{}, err
	}
	info, err := p.head(ctx)
	if err != nil {
		return nil, storage.Entry{}, err
	}
	o := &object{place: p, size: info.Size, etag: info.ETag}
	o.ctx, o.cancel = context.WithCancel(ctx)
	return o, storage.Entry{Size: info.Size, Regular: true}, nil
}

func (store) Write(ctx context.Context, path string, content *io.SectionReader) error {
	p, err := locate(path)
	if err != nil {
		return err
	} else if p.isFolder() {
		return errors.New("this names a folder; add a name for the object")
	}
	options := minio.PutObjectOptions{SendContentMd5: true, DisableContentSha256: true} // the signature covers the digest
	if strings.HasSuffix(p.key, ".html") {
		options.ContentType = "text/html; charset=utf-8"
	}
	return p.call(ctx, func(c *minio.Core) error {
		_, err := c.Client.PutObject(ctx, p.bucket, p.key, io.NewSectionReader(content, 0, content.Size()), content.Size(), options)
		return err
	})
}
