package kafka

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"
)

// PasswordVariable is the environment variable that holds the SASL password.
const PasswordVariable = "STREAMSW_KAFKA_PASSWORD"

func (a Address) namesCertificates() bool { return a.settings.Has("ca") || a.settings.Has("cert") }

func (a Address) usesTLS() bool { return a.settings.Get("tls") == "true" || a.namesCertificates() }

// checkSecurity refuses settings that would be ignored, since the user would believe the connection protected.
func (a Address) checkSecurity() error {
	has := a.settings.Has
	switch {
	case has("cert") != has("key"):
		return errors.New("cert= and key= go together")
	case a.settings.Get("tls") == "false" && a.namesCertificates():
		return errors.New("ca= and cert= need TLS, but tls=false")
	case has("sasl") && !has("user"):
		return errors.New("sasl= needs user=")
	case !has("sasl") && (has("user") || has("password-file")):
		return errors.New("user= and password-file= need sasl=")
	case a.settings.Get("sasl") == "plain" && !a.usesTLS() && !has("tls"):
		return errors.New("sasl=plain sends the password as it is; add tls=true, or tls=false to accept that")
	}
	return nil
}

// connectionOptions reads the secrets and returns what a client needs to connect.
func (a Address) connectionOptions() ([]kgo.Opt, error) {
	options := []kgo.Opt{kgo.SeedBrokers(a.brokers...), kgo.ClientID("streamsw"), kgo.DisableClientMetrics()}
	if a.usesTLS() {
		config, err := a.tlsConfig()
		if err != nil {
			return nil, err
		}
		options = append(options, kgo.DialTLSConfig(config))
	}
	if a.settings.Has("sasl") {
		mechanism, err := a.mechanism()
		if err != nil {
			return nil, err
		}
		options = append(options, kgo.SASL(mechanism))
	}
	return options, nil
}

func (a Address) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if a.settings.Has("ca") {
		authorities, err := a.readFile("ca")
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, errors.New("the ca= file holds no PEM certificate")
		}
	}
	if a.settings.Has("cert") {
		certificate, certificateErr := a.readFile("cert")
		key, keyErr := a.readFile("key")
		if err := errors.Join(certificateErr, keyErr); err != nil {
			return nil, err
		}
		pair, err := tls.X509KeyPair(certificate, key)
		if err != nil {
			return nil, fmt.Errorf("cert= and key=: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func (a Address) mechanism() (sasl.Mechanism, error) {
	user, password := a.settings.Get("user"), os.Getenv(PasswordVariable)
	if a.settings.Has("password-file") {
		content, err := a.readFile("password-file")
		if err != nil {
			return nil, err
		}
		password = strings.TrimRight(string(content), "\r\n")
	}
	if password == "" {
		return nil, errors.New("no SASL password: " + passwordAdvice)
	}
	switch a.settings.Get("sasl") {
	case "plain":
		return plain.Auth{User: user, Pass: password}.AsMechanism(), nil
	case "scram-sha-256":
		return scram.Auth{User: user, Pass: password}.AsSha256Mechanism(), nil
	default:
		return scram.Auth{User: user, Pass: password}.AsSha512Mechanism(), nil
	}
}

// readFile leaves the path out of its error, in case the secret itself was given in place of a path.
func (a Address) readFile(setting string) ([]byte, error) {
	content, err := os.ReadFile(a.settings.Get(setting))
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("read the %s= file: %w", setting, pathErr.Err)
	}
	return content, err
}
