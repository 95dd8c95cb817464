package s3

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/config"

	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/storage/s3test"
)

const configFile = `[default]
defaults_mode = auto
[profile work]
region = eu-west-3
services = own
[services own]
s3 =
  endpoint_url = $URL
[profile "my work"]
region = eu-south-1
[profile 'my admin']
role_arn = arn:aws:iam::123456789012:role/admin
source_profile = my work
[profile from-instance]
role_arn = arn:aws:iam::123456789012:role/admin
credential_source = Ec2InstanceMetadata
[profile mfa]
role_arn = arn:aws:iam::123456789012:role/admin
source_profile = work
mfa_serial = arn:aws:iam::123456789012:mfa/device
[profile login]
login_session = session
[profile logged-out]
login_session = other
[profile process]
credential_process = $DIR/print
[profile process-quoted]
credential_process = "$DIR/print keys"
[profile process-with-arguments]
credential_process = "$DIR/print keys" --for "my work"
[profile process-garbled]
credential_process = echo hush
`

const credentialsFile = `[work]
aws_access_key_id = file
aws_secret_access_key = hush
[my work]
aws_access_key_id = spaced
aws_secret_access_key = hush
`

const (
	keysScript = `#!/bin/sh
printf . >>"$DIR/runs"
echo '{"Version": 1, "AccessKeyId": "process", "SecretAccessKey": "hush"}'
`
	loginToken = `{"clientId": "c", "refreshToken": "hush", "dpopKey": "hush", "accessToken": {"accessKeyId": "login",
"secretAccessKey": "hush", "sessionToken": "hush", "accountId": "1", "expiresAt": "2999-01-01T00:00:00Z"}}`
	instanceKeys = `{"Code":"Success","AccessKeyId":"instance","SecretAccessKey":"hush","Token":"hush","Expiration":"2999-01-01T00:00:00Z"}`
	roleKeys     = `<%[1]sResponse><%[1]sResult><Credentials><AccessKeyId>role</AccessKeyId><SecretAccessKey>hush</SecretAccessKey>
<SessionToken>hush</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></%[1]sResult></%[1]sResponse>`
)

func isForMetadata(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/latest/") }

// serveCredentials makes the mock STS and the metadata service too.
func serveCredentials(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
	switch {
	case r.Method == http.MethodPost:
		_, _ = fmt.Fprintf(w, roleKeys, r.FormValue("Action"))
	case !isForMetadata(r):
		return w
	case strings.HasSuffix(r.URL.Path, "/"), r.Method == http.MethodPut:
		w.Header().Set("X-Aws-Ec2-Metadata-Token-Ttl-Seconds", "60")
		_, _ = io.WriteString(w, "role")
	default:
		_, _ = io.WriteString(w, instanceKeys)
	}
	return nil
}

func TestSourcesOfCredentials(t *testing.T) {
	const allowed = instanceVariable + "=true;"
	for _, c := range []struct{ variables, signed, says string }{
		{"", "", ""},
		{"AWS_CONTAINER_CREDENTIALS_FULL_URI=$URL/latest/task", "", ""},
		{allowed + "AWS_ACCESS_KEY_ID=variable;AWS_SECRET_ACCESS_KEY=hush;AWS_PROFILE=work", "=variable/", ""},
		{"AWS_PROFILE=work", "=file/", ""},
		{"AWS_DEFAULT_PROFILE=work", "/eu-west-3/", ""},
		{"AWS_PROFILE=work;AWS_ENDPOINT_URL=$URL/wrong;AWS_ENDPOINT_URL_S3=$URL", "=file/", ""},
		{"AWS_PROFILE=my work", "=spaced/", ""},
		{"AWS_PROFILE=my work", "/eu-south-1/", ""},
		{"AWS_PROFILE=my admin", "=role/", ""},
		{"AWS_WEB_IDENTITY_TOKEN_FILE=$DIR/print;AWS_ROLE_ARN=arn:aws:iam::123456789012:role/pod", "=role/", ""},
		{"AWS_PROFILE=login", "=login/", ""},
		{"AWS_PROFILE=process", "=process/", ""},
		{"AWS_PROFILE=process-quoted", "=process/", ""},
		{"AWS_PROFILE=process-with-arguments", "=process/", ""},
		{allowed, "=instance/", ""},
		{allowed + "AWS_CONTAINER_CREDENTIALS_FULL_URI=$URL/latest/task", "=instance/", ""},
		{allowed + "AWS_PROFILE=from-instance", "=role/", ""},
		{allowed + "AWS_EC2_METADATA_DISABLED=true", "", "AWS_EC2_METADATA_DISABLED"},
		{"AWS_PROFILE=from-instance", "", instanceVariable},
		{"AWS_PROFILE=mfa", "", "MFA code"},
		{"AWS_PROFILE=logged-out", "", "reauthenticate"},
		{"AWS_PROFILE=process-garbled", "", "did not print credentials"},
		{"AWS_ACCESS_KEY_ID=variable", "", "go together"},
		{"AWS_PROFILE=misspelt", "", `"misspelt" is in neither`},
		{"AWS_DEFAULT_PROFILE=misspelt", "", `"misspelt" is in neither`},
		{"AWS_ENDPOINT_URL_S3=$HOST", "", "must be http://"},
	} {
		t.Run(c.variables, func(t *testing.T) {
			if runtime.GOOS == "windows" && strings.Contains(c.variables, "process") {
				t.Skip("the process is a shell script")
			}
			server := s3test.Start(t)
			server.Put("a", []byte("1"))
			server.Intercept(serveCredentials)
			folder, scratch := filepath.Dir(os.Getenv("AWS_CONFIG_FILE")), t.TempDir()
			t.Setenv("TMPDIR", scratch)
			expand := strings.NewReplacer("$URL", server.URL, "$HOST", strings.TrimPrefix(server.URL, "http://"), "$DIR", folder).Replace
			for name, content := range map[string]string{
				"config": configFile, "credentials": credentialsFile, "print": keysScript, "print keys": keysScript,
				fmt.Sprintf("%x.json", sha256.Sum256([]byte("session"))): loginToken,
			} {
				must(t, os.WriteFile(filepath.Join(folder, name), []byte(expand(content)), 0o700))
			}
			for variable := range strings.SplitSeq(expand(c.variables), ";") {
				if name, value, found := strings.Cut(variable, "="); found {
					t.Setenv(name, value)
				}
			}

			_, err := storage.ReadFile(t.Context(), "s3://lake/a", -1)
			if c.says == "" {
				must(t, err)
			} else if wantError(t, err, c.says); strings.Contains(fmt.Sprint(err), "hush") {
				t.Errorf("the error %q has a secret", err)
			}
			for _, r := range server.Requests() {
				signature := r.Header.Get("Authorization")
				if isForMetadata(r) && !strings.HasPrefix(c.variables, allowed) {
					t.Errorf("the metadata service was asked for %s", r.URL)
				}
				if r.URL.Path == "/lake/a" && (!strings.Contains(signature, c.signed) || c.signed == "" && signature != "") {
					t.Errorf("a request is signed %q, want %q", signature, c.signed)
				}
			}
			if runs, _ := os.ReadFile(filepath.Join(folder, "runs")); len(runs) > 1 {
				t.Errorf("the credential process ran %d times", len(runs))
			}
			if left, _ := os.ReadDir(scratch); len(left) > 0 {
				t.Errorf("a copy of the profiles is left: %v", left)
			}
		})
	}
}

// A hostRecorder is an HTTP client that sends nothing.
type hostRecorder struct{ host string }

func (h *hostRecorder) Do(r *http.Request) (*http.Response, error) {
	h.host = r.URL.Host
	return nil, errors.New("not sent")
}

func TestEndpointForAllServicesHoldsForSTS(t *testing.T) {
	for _, profile := range []string{"aws_access_key_id = a\naws_secret_access_key = b\nsource_profile = default", "web_identity_token_file = $FILE"} {
		server := s3test.Start(t)
		must(t, os.Unsetenv("AWS_ENDPOINT_URL_STS"))
		file := os.Getenv("AWS_CONFIG_FILE")
		must(t, os.WriteFile(file, []byte("[default]\nregion = eu-west-3\nrole_arn = arn:aws:iam::123456789012:role/a\n"+strings.ReplaceAll(profile, "$FILE", file)), 0o600))
		var recorder hostRecorder
		settings, err := loadSettings(t.Context(), config.WithHTTPClient(&recorder))
		must(t, err)
		if _, err := settings.Credentials.Retrieve(t.Context()); "http://"+recorder.host != server.URL {
			t.Errorf("with %q, the request is for %q: %v", profile, recorder.host, err)
		}
	}
}
