package s3

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"
)

const (
	instanceVariable = "STREAMSW_S3_INSTANCE_CREDENTIALS"
	defaultAttempts  = 5
)

// A session is what the environment says about reaching S3.
type session struct {
	environment string
	endpoint    *url.URL // nil for Amazon's
	region      string
	attempts    int
	credentials *credentials.Credentials // nil if there are none
	transport   *http.Transport

	regions sync.Map // of the buckets that are elsewhere
	clients sync.Map // by region
}

var current struct {
	sync.Mutex
	*session
}

// currentSession keeps connections and temporary credentials for as long as the variables stay the same.
func currentSession() (*session, error) {
	environment := strings.Join(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return !strings.HasPrefix(v, "AWS_") && !strings.HasPrefix(v, instanceVariable) && !strings.HasPrefix(v, "HOME=")
	}), "\x00")
	current.Lock()
	defer current.Unlock()
	if current.session == nil || current.environment != environment {
		s := &session{environment: environment}
		if err := s.configure(); err != nil {
			return nil, err
		}
		current.session = s
	}
	return current.session, nil
}

func (s *session) configure() error {
	name := cmp.Or(os.Getenv("AWS_PROFILE"), os.Getenv("AWS_DEFAULT_PROFILE"))
	profile, err := readProfile(cmp.Or(name, "default"))
	if err != nil {
		return err
	} else if name != "" && profile == nil {
		return fmt.Errorf("the AWS profile %q is in neither the config file nor the credentials file", name)
	}
	s.region = cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), profile["region"], "us-east-1")
	if s.attempts, _ = strconv.Atoi(cmp.Or(os.Getenv("AWS_MAX_ATTEMPTS"), profile["max_attempts"])); s.attempts < 1 {
		s.attempts = defaultAttempts
	}
	if endpoint := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), profile["s3.endpoint_url"], profile["endpoint_url"]); endpoint != "" {
		u, err := url.Parse(endpoint)
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || strings.Trim(u.Path, "/") != "" {
			return errors.New("the S3 endpoint must be http://HOST[:PORT] or https://HOST[:PORT]")
		}
		s.endpoint = u
	}
	if s.transport, err = minio.DefaultTransport(true); err != nil {
		return err
	}
	if bundle := cmp.Or(os.Getenv("AWS_CA_BUNDLE"), profile["ca_bundle"]); bundle != "" {
		authorities, _ := os.ReadFile(bundle)
		if s.transport.TLSClientConfig.RootCAs = x509.NewCertPool(); !s.transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(authorities) {
			return fmt.Errorf("the CA bundle %s cannot be read, or holds no PEM certificate", bundle)
		}
	}
	s.credentials, err = findCredentials(cmp.Or(name, "default"), profile)
	return err
}

// findCredentials chooses one source without trying any, so that a failing one is never passed over for another identity.
func findCredentials(name string, profile map[string]string) (*credentials.Credentials, error) {
	id, secret := os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY")
	instanceAllowed, _ := strconv.ParseBool(os.Getenv(instanceVariable))
	switch {
	case id != "" && secret != "":
		return credentials.NewStaticV4(id, secret, os.Getenv("AWS_SESSION_TOKEN")), nil
	case id != "" || secret != "":
		return nil, errors.New("AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY go together")
	case os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE") != "": // with which the provider asks STS and nothing else
		return credentials.NewIAM(cmp.Or(os.Getenv("AWS_ENDPOINT_URL_STS"), os.Getenv("AWS_ENDPOINT_URL"))), nil
	case profile["role_arn"] != "":
		return nil, fmt.Errorf("the AWS profile %q assumes a role, which streamsw cannot; put its keys in the environment with "+
			"\"aws configure export-credentials --format env\"", name)
	case cmp.Or(profile["aws_access_key_id"], profile["credential_process"], profile["sso_session"], profile["sso_start_url"]) != "":
		return credentials.NewFileAWSCredentials("", name), nil
	case !instanceAllowed:
		return nil, nil
	case os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")+os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI") != "":
		return credentials.NewIAM(""), nil
	case strings.EqualFold(os.Getenv("AWS_EC2_METADATA_DISABLED"), "true"):
		return nil, errors.New(instanceVariable + " asks for what AWS_EC2_METADATA_DISABLED forbids")
	}
	return credentials.NewIAM(strings.TrimSuffix(os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT"), "/")), nil
}

// readProfile returns a profile's settings from both files, or nil if neither has it. Those that its section of
// services has for S3 start with "s3.".
func readProfile(name string) (settings map[string]string, err error) {
	home, _ := os.UserHomeDir()
	var files [2]*ini.File
	for i, path := range []string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
	} {
		if files[i], err = ini.LoadSources(ini.LoadOptions{Loose: true, AllowNestedValues: true}, path); err != nil {
			return nil, fmt.Errorf("%s cannot be read as a file of AWS profiles", path) // the parser's error may quote a secret
		}
	}
	add := func(file *ini.File, name string) {
		if section, err := file.GetSection(name); err == nil {
			if settings == nil {
				settings = map[string]string{}
			}
			for _, key := range section.Keys() {
				settings[key.Name()] = key.Value()
			}
		}
	}
	if name == "default" {
		add(files[0], name)
	}
	add(files[0], "profile "+name)
	add(files[1], name)
	if services, err := files[0].GetSection("services " + settings["services"]); err == nil {
		for _, line := range services.Key("s3").NestedValues() {
			key, value, _ := strings.Cut(line, "=")
			settings["s3."+strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	return settings, nil
}

func (s *session) host(region string) string {
	switch {
	case s.endpoint != nil:
		return s.endpoint.Host
	case strings.HasPrefix(region, "cn-"):
		return "s3." + region + ".amazonaws.com.cn"
	}
	return "s3." + region + ".amazonaws.com"
}

func (s *session) client(bucket string) (*minio.Core, string, error) {
	region := s.region
	if other, known := s.regions.Load(bucket); known {
		region = other.(string)
	}
	if client, made := s.clients.Load(region); made {
		return client.(*minio.Core), region, nil
	}
	if strings.Trim(strings.ToLower(region), "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" {
		return nil, "", fmt.Errorf("%q is no name of a region", region)
	}
	client, err := minio.NewCore(s.host(region), &minio.Options{
		Creds: s.credentials, Region: region, Secure: s.endpoint == nil || s.endpoint.Scheme == "https", Transport: s.transport, MaxRetries: s.attempts,
	})
	if err != nil {
		return nil, "", err
	}
	client.SetS3EnableDualstack(false)
	s.clients.Store(region, client)
	return client, region, nil
}
