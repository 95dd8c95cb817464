package s3

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/streamsw/streamsw/internal/base/storage"
)

const (
	leastRange  = 64 << 10
	mostAhead   = 4 << 20
	cachedBytes = 64 << 20
	cachedCount = 1024
)

// stallTime is how long a body may send nothing before it counts as broken.
var stallTime = time.Minute

// An object reads one version of an object.
type object struct {
	place
	ctx     context.Context
	cancel  context.CancelFunc
	size    int64
	version storage.Version

	position int64 // of Read
	stream   *download

	mutex   sync.Mutex
	extents []extent // the last used last
	cached  int
}

type extent struct {
	start int64
	data  []byte
}

func (o *object) Close() error {
	o.cancel()
	return nil
}

// Read asks for the rest of the object only past its start, from which the format may prove to be one that is read by ranges.
func (o *object) Read(p []byte) (n int, err error) {
	if o.position < leastRange {
		n, err = o.ReadAt(p[:min(int64(len(p)), leastRange-o.position)], o.position)
	} else {
		if o.stream == nil {
			o.stream = &download{object: o, next: o.position, end: o.size}
		}
		n, err = o.stream.Read(p)
	}
	o.position += int64(n)
	return n, err
}

// ReadAt follows several runs of reads at once, such as those of columns, and reads further ahead the longer one goes on.
func (o *object) ReadAt(p []byte, at int64) (n int, err error) {
	if at < 0 {
		return 0, fs.ErrInvalid
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for n < len(p) {
		if at >= o.size {
			return n, io.EOF
		}
		e, err := o.extentAt(at, len(p)-n)
		if err != nil {
			return n, err
		}
		copied := copy(p[n:], e.data[at-e.start:])
		n, at = n+copied, at+int64(copied)
	}
	return n, nil
}

func (o *object) extentAt(at int64, wanted int) (extent, error) {
	length := leastRange
	for i, e := range slices.Backward(o.extents) {
		switch end := e.start + int64(len(e.data)); {
		case e.start <= at && at < end:
			o.extents = append(slices.Delete(o.extents, i, i+1), e)
			return e, nil
		case end == at:
			length = min(2*len(e.data), mostAhead)
		}
	}
	e := extent{at, make([]byte, min(int64(min(max(length, wanted), cachedBytes/2)), o.size-at))}
	if _, err := io.ReadFull(&download{object: o, next: at, end: at + int64(len(e.data))}, e.data); err != nil {
		return e, err
	}
	o.extents, o.cached = append(o.extents, e), o.cached+len(e.data)
	for o.cached > cachedBytes || len(o.extents) > cachedCount {
		o.cached -= len(o.extents[0].data)
		o.extents = slices.Delete(o.extents, 0, 1)
	}
	return e, nil
}

// A download is a range of an object, which goes on where it was when a connection breaks.
type download struct {
	*object
	next, end int64
	body      io.ReadCloser
	abort     context.CancelFunc
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.next >= d.end {
		return 0, io.EOF
	}
	for attempt := 1; n == 0 && len(p) > 0; attempt++ {
		if d.body == nil {
			if err := d.connect(); err != nil {
				return 0, err
			}
		}
		stall := time.AfterFunc(stallTime, d.abort)
		n, err = io.ReadAtLeast(d.body, p[:min(int64(len(p)), d.end-d.next)], 1)
		stall.Stop()
		if d.next += int64(n); err != nil || d.next == d.end {
			d.body.Close()
			d.abort()
			d.body = nil
		}
		switch {
		case err == nil:
		case d.ctx.Err() != nil:
			return 0, context.Cause(d.ctx)
		case attempt > d.options.RetryMaxAttempts:
			return 0, fmt.Errorf("the download keeps breaking at byte %d: %s", d.next, err.Error())
		}
	}
	return n, nil
}

func (d *download) connect() error {
	request := &s3.GetObjectInput{Bucket: &d.bucket, Key: &d.key, Range: new(fmt.Sprintf("bytes=%d-%d", d.next, d.end-1))}
	if d.version != "" {
		request.IfMatch = etagOf(d.version)
	}
	ctx, abort := context.WithCancel(d.ctx)
	var reply *s3.GetObjectOutput
	err := d.call(ctx, func(c *s3.Client) (err error) {
		reply, err = c.GetObject(ctx, request)
		return err
	})
	switch {
	case errors.Is(err, fs.ErrNotExist) || err == nil && versionOf(reply.ETag) != d.version: // not every store heeds If-Match
		err = errChanged
	case err != nil:
	case !strings.HasPrefix(cmp.Or(aws.ToString(reply.ContentRange), "bytes 0-"), fmt.Sprintf("bytes %d-", d.next)):
		err = errors.New("the store does not send the range of bytes that it is asked for")
	default:
		d.body, d.abort = reply.Body, abort
		return nil
	}
	abort() // which closes the body too
	return err
}
