package s3

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/logging"
)

const defaultAttempts = 5

// A session is what the environment says about reaching S3.
type session struct {
	environment string
	client      *s3.Client
	options     s3.Options // of the client; Credentials is nil if there are none
	elsewhere   sync.Map   // the client of each bucket that is in another region
}

var current struct {
	sync.Mutex
	*session
}

// currentSession keeps connections and temporary credentials for as long as the variables stay the same.
func currentSession(ctx context.Context) (*session, error) {
	environment := strings.Join(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return !strings.HasPrefix(v, "AWS_") && !strings.HasPrefix(v, instanceVariable) && !strings.HasPrefix(v, "HOME=")
	}), "\x00")
	current.Lock()
	defer current.Unlock()
	if current.session == nil || current.environment != environment {
		client, err := newClient(ctx)
		if err != nil {
			return nil, err
		}
		current.session = &session{environment: environment, client: client, options: client.Options()}
	}
	return current.session, nil
}

func newClient(ctx context.Context) (*s3.Client, error) {
	patient := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) { t.ResponseHeaderTimeout = time.Minute })
	settings, err := loadSettings(ctx, config.WithDefaultRegion("us-east-1"), config.WithHTTPClient(patient), config.WithLogger(logging.Nop{}))
	if err != nil {
		return nil, err
	}
	settings.RetryMaxAttempts = cmp.Or(settings.RetryMaxAttempts, defaultAttempts)
	client := s3.NewFromConfig(settings, func(o *s3.Options) {
		if o.BaseEndpoint == nil {
			return
		}
		// Many compatible stores know neither Amazon's checksums nor a bucket in the host's name. Alibaba's insists on the latter.
		o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
		o.UsePathStyle = !strings.Contains(*o.BaseEndpoint, ".aliyuncs.com")
		if u, bad := url.Parse(*o.BaseEndpoint); bad != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil {
			err = errors.New("the S3 endpoint must be http://HOST[:PORT] or https://HOST[:PORT]")
		}
	})
	return client, err
}
