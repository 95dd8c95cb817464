package s3

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/streamsw/streamsw/internal/base/storage"
)

// A refusal is a reply that matches one of the errors of [fs] or [storage].
type refusal struct {
	message string
	kind    error
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

var (
	errAbsent  = refusal{"no such object or prefix", fs.ErrNotExist}
	errChanged = refusal{"the object was replaced or deleted while it was being read", storage.ErrConflict}
)

// replyTo returns the reply behind an error, which has the status 0 if there was none.
func replyTo(err error) *http.Response {
	if failed, ok := errors.AsType[*smithyhttp.ResponseError](err); ok {
		return failed.Response.Response
	}
	return new(http.Response)
}

// explain wraps no error of the connection, where an io.EOF is no end of data.
func (p place) explain(err error) error {
	if unsent, ok := errors.AsType[*url.Error](err); ok {
		return errors.New(unsent.Error())
	}
	refused, ok := errors.AsType[smithy.APIError](err)
	if !ok {
		return errors.New(err.Error())
	}
	code, status := refused.ErrorCode(), replyTo(err).StatusCode
	said := fmt.Sprintf("%s: %q", code, refused.ErrorMessage())
	switch {
	case code == "NoSuchBucket" && p.options.BaseEndpoint != nil:
		return fmt.Errorf("there is no bucket %q at %s", p.bucket, *p.options.BaseEndpoint)
	case code == "NoSuchBucket":
		return fmt.Errorf("there is no bucket %q at Amazon", p.bucket)
	case code == "ExpiredToken" || code == "TokenRefreshRequired":
		return errors.New("the AWS session token has expired; sign in again, or renew the keys and AWS_SESSION_TOKEN")
	case status == http.StatusNotFound:
		return errAbsent
	case status == http.StatusPreconditionFailed || code == "ConditionalRequestConflict":
		return errChanged
	case status == http.StatusForbidden && p.options.Credentials == nil:
		return refusal{"access is denied, and no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or " + instanceHint, fs.ErrPermission}
	case status == http.StatusForbidden:
		return refusal{"access is denied: " + said, fs.ErrPermission}
	}
	return errors.New(said)
}
