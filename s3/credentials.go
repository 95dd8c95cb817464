package s3

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/ec2rolecreds"
	"github.com/aws/aws-sdk-go-v2/credentials/endpointcreds"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"
)

const (
	instanceVariable = "STREAMSW_S3_INSTANCE_CREDENTIALS"
	instanceHint     = instanceVariable + "=true for the role of this instance or container"
)

// loadSettings reads the variables and profiles. The SDK chooses one source of credentials without trying any, so a
// failing one is never passed over for another identity. Its last resort, a metadata service, has to be asked for.
func loadSettings(ctx context.Context, options ...func(*config.LoadOptions) error) (aws.Config, error) {
	if (os.Getenv("AWS_ACCESS_KEY_ID") == "") != (os.Getenv("AWS_SECRET_ACCESS_KEY") == "") {
		return aws.Config{}, errors.New("AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY go together")
	}
	files := []string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), config.DefaultSharedConfigFilename()),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), config.DefaultSharedCredentialsFilename()),
	}
	for i, path := range files {
		copied, err := requotedCopy(path)
		if copied != "" {
			defer os.Remove(copied)
			files[i] = copied
		}
		if err != nil {
			return aws.Config{}, err
		}
	}
	name := cmp.Or(os.Getenv("AWS_PROFILE"), os.Getenv("AWS_DEFAULT_PROFILE"))
	profile, err := config.LoadSharedConfigProfile(ctx, cmp.Or(name, "default"), func(o *config.LoadSharedConfigOptions) {
		o.ConfigFiles, o.CredentialsFiles = files[:1], files[1:]
	})
	if absent, ok := errors.AsType[config.SharedConfigProfileNotExistError](err); ok && absent.Profile == name {
		return aws.Config{}, fmt.Errorf("the AWS profile %q is in neither the config file nor the credentials file", name)
	}
	endpoint := cmp.Or(os.Getenv("AWS_ENDPOINT_URL"), profile.BaseEndpoint)
	fromInstance := false
	settings, err := config.LoadDefaultConfig(ctx, append(options,
		config.WithSharedConfigFiles(files[:1]), config.WithSharedCredentialsFiles(files[1:]),
		config.WithDefaultsMode(aws.DefaultsModeLegacy), // a profile's "auto" would ask the metadata service
		config.WithEC2RoleCredentialOptions(func(*ec2rolecreds.Options) { fromInstance = true }),
		config.WithEndpointCredentialOptions(func(*endpointcreds.Options) { fromInstance = true }),
		config.WithAssumeRoleCredentialOptions(func(o *stscreds.AssumeRoleOptions) { o.Client = withEndpoint(o.Client, endpoint) }),
		config.WithWebIdentityRoleCredentialOptions(func(o *stscreds.WebIdentityRoleOptions) { o.Client = withEndpoint(o.Client, endpoint) }),
	)...)
	instanceAllowed, _ := strconv.ParseBool(os.Getenv(instanceVariable))
	switch {
	case errors.As(err, new(config.AssumeRoleTokenProviderNotSetError)):
		return settings, errors.New(`the AWS profile needs an MFA code; put its keys in the environment with "aws configure export-credentials --format env"`)
	case err != nil:
		return settings, fmt.Errorf("the AWS settings cannot be used: %w", err)
	case !fromInstance || instanceAllowed:
	case aws.IsCredentialsProvider(settings.Credentials, (*stscreds.AssumeRoleProvider)(nil)):
		return settings, errors.New("the AWS profile assumes a role, and has no keys to do so with; give it a source_profile, or set " + instanceHint)
	default:
		settings.Credentials = nil
	}
	return settings, nil
}

// withEndpoint gives a client of STS the endpoint that is set for all services, unless it has its own. The SDK makes
// the client before it reads that setting, and would send the keys of a compatible store to Amazon.
func withEndpoint[Client any](client Client, endpoint string) Client {
	made, ok := any(client).(*sts.Client)
	if !ok || endpoint == "" {
		return client
	}
	return any(sts.New(made.Options(), func(o *sts.Options) { o.BaseEndpoint = cmp.Or(o.BaseEndpoint, &endpoint) })).(Client)
}

// requotedCopy returns a private copy of a file of profiles if the SDK would read its quotes otherwise than the aws
// command does: it keeps those around a section's name, and drops those at the two ends of a command line.
func requotedCopy(path string) (string, error) {
	original, _ := os.ReadFile(path) // the SDK passes over a file that it cannot read
	content := regexp.MustCompile(`(?m)^(\s*\[\s*[\w-]+\s+)["'](.*)["'](\s*\])`).ReplaceAll(original, []byte("$1$2$3"))
	content = regexp.MustCompile(`(?m)^(\s*credential_process\s*=\s*)(["'].*["'])[ \t\r]*$`).ReplaceAll(content, []byte(`$1"$2"`))
	if bytes.Equal(content, original) {
		return "", nil
	}
	file, err := os.CreateTemp("", "streamsw-*")
	if err != nil {
		return "", err
	}
	_, err = file.Write(content)
	return file.Name(), errors.Join(err, file.Close())
}

// signIn fetches the credentials ahead of a request, so that a refusal by their source is not taken for one by S3.
func (s *session) signIn(ctx context.Context) error {
	if s.options.Credentials == nil {
		return nil
	}
	_, err := s.options.Credentials.Retrieve(ctx)
	switch {
	case err == nil || ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.As(err, new(*processcreds.ProviderError)) && !errors.As(err, new(*exec.ExitError)):
		return errors.New("the AWS profile's credential_process did not print credentials as JSON of version 1") // the SDK would quote the secrets
	}
	return errors.New("no AWS credentials: " + err.Error())
}
