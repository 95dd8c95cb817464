package kafka

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
)

const secret = "s3cret"

func wantDiscreetError(t *testing.T, err error, part string) {
	t.Helper()
	wantError(t, err, part)
	if err != nil && strings.Contains(err.Error(), secret) {
		t.Errorf("the password is in %q", err)
	}
}

func TestBadAddressIsRefusedWithoutBeingQuoted(t *testing.T) {
	for text, want := range map[string]string{
		"me:s3cret@host/t":             "no user:password@",
		"me:s3cret/x@host/t":           "no user:password@",
		"me:s3cret?x@host/t":           "no valid broker",
		"host/t?password=s3cret":       PasswordVariable,
		"host/t?s3cret":                "unknown setting",
		"host/t?sasl=s3cret":           "sasl= must be one of",
		"host/t?user=%s3cret":          "pairs",
		"/t":                           "no valid broker",
		"host":                         "no valid topic",
		"host/a/b":                     "no valid topic",
		"host/t?tls":                   "exactly one value",
		"host/t?timeout=5":             "positive duration",
		"host/t?cert=c":                "go together",
		"host/t?ca=c&tls=false":        "need TLS",
		"host/t?user=me":               "need sasl=",
		"host/t?sasl=scram-sha-256":    "needs user=",
		"host/t?sasl=plain&user=me":    "add tls=true",
		"host/t?lost=skip&lost=error":  "exactly one value",
		"host:9092,/t?start=earliest":  "no valid broker",
		"host:9092/t?start=beginning":  "earliest, latest",
		"host:9092/t\x1b[2J?lost=skip": "no valid topic",
	} {
		_, err := ParseAddress("kafka://" + text)
		wantDiscreetError(t, err, want)
	}
	longest := "kafka://host/" + strings.Repeat("t", 249)
	_, err := ParseAddress(longest)
	must(t, err)
	_, err = ParseAddress(longest + "t")
	wantDiscreetError(t, err, "no valid topic")
	address, err := ParseAddress("kafka://a,b:9093,[::1]:9094/my.topic?sasl=plain&user=me@example.com&tls=true")
	if err != nil || address.String() != "kafka://a,b:9093,[::1]:9094/my.topic" {
		t.Errorf("got %v, %v", address, err)
	}
}

// tempFile returns the path of a new file, escaped for an address.
func tempFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, content, 0o600))
	return url.QueryEscape(path)
}

// selfSigned returns a certificate that serves as the authority, the broker and the client.
func selfSigned(t *testing.T) (certificatePEM, keyPEM []byte) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

// roundTrip writes a record with the address's credentials and reads it back.
func roundTrip(t *testing.T, text string) {
	t.Helper()
	address, err := ParseAddress(text)
	must(t, err)
	options, err := address.connectionOptions()
	must(t, err)
	consumer := open(t, text+"&start=latest", Options{Follow: true})
	kafkatest.Connect(t, address.brokers[0], address.topic, options...).WriteRecords(&kgo.Record{Value: []byte("1,2")})
	wantValues(t, consumer, 1, "1,2")
}

func TestTLS(t *testing.T) {
	t.Parallel()
	certificate, key := selfSigned(t)
	pair, err := tls.X509KeyPair(certificate, key)
	must(t, err)
	clients := x509.NewCertPool()
	clients.AppendCertsFromPEM(certificate)
	trusting := "?ca=" + tempFile(t, certificate)

	open := kafkatest.Fake(t, 1, kfake.TLS(&tls.Config{Certificates: []tls.Certificate{pair}})).Address
	roundTrip(t, open+trusting)
	_, err = tryOpen(t, open+"?tls=true", Options{})
	wantError(t, err, "certificate")
	_, err = tryOpen(t, open+"?ca="+tempFile(t, key), Options{})
	wantError(t, err, "no PEM certificate")

	mutual := kafkatest.Fake(t, 1, kfake.TLS(&tls.Config{
		Certificates: []tls.Certificate{pair}, ClientCAs: clients, ClientAuth: tls.RequireAndVerifyClientCert,
	})).Address
	roundTrip(t, mutual+trusting+"&cert="+tempFile(t, certificate)+"&key="+tempFile(t, key))
	if _, err = tryOpen(t, mutual+trusting+"&timeout=300ms", Options{}); err == nil {
		t.Error("connected without a client certificate")
	}
}

func TestSASL(t *testing.T) {
	for _, mechanism := range settings["sasl"] {
		topic := kafkatest.Fake(t, 1, kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(mechanism), "me", secret))
		text := topic.Address + "?tls=false&user=me&sasl=" + mechanism
		t.Setenv(PasswordVariable, secret)
		roundTrip(t, text)

		t.Setenv(PasswordVariable, secret+"-wrong")
		roundTrip(t, text+"&password-file="+tempFile(t, []byte(secret+"\r\n")))
		_, err := tryOpen(t, text+"&timeout=300ms", Options{})
		wantDiscreetError(t, err, topic.Address)
		_, err = tryOpen(t, text+"&password-file="+secret, Options{})
		wantDiscreetError(t, err, "password-file=")

		t.Setenv(PasswordVariable, "")
		_, err = tryOpen(t, text, Options{})
		wantError(t, err, "no SASL password")
	}
}
