package kafka_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl/plain"

	"streamrun/internal/graphtest"
	"streamrun/sources/kafka"
)

func TestSASL(t *testing.T) {
	const password = "correct horse"
	b := newBroker(t, 1, kfake.EnableSASL(),
		kfake.Superuser("PLAIN", "app", password), kfake.Superuser("SCRAM-SHA-256", "app", password), kfake.Superuser("SCRAM-SHA-512", "app", password))
	b.dialing = []kgo.Opt{kgo.SASL(plain.Auth{User: "app", Pass: password}.AsMechanism())}
	b.produce(path(0, 3)...)
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		expect(t, b.read(kafka.Options{Mechanism: mechanism, User: "app", Password: password}), spellPath(0, 3))
		for _, wrong := range []string{"battery staple", "battery\x07staple"} {
			refusal := b.read(kafka.Options{Mechanism: mechanism, User: "app", Password: wrong})
			if !strings.Contains(refusal, "password") || strings.Contains(refusal, "battery") {
				t.Errorf("%s: %s", mechanism, refusal)
			}
		}
	}
	expectPart(t, b.read(kafka.Options{}), "--kafka-sasl")
}

// selfSigned returns a configuration that trusts and presents one certificate,
// and a PEM file of that certificate and its key.
func selfSigned(t *testing.T) (*tls.Config, string) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	graphtest.Check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	graphtest.Check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	graphtest.Check(t, err)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	file := filepath.Join(t.TempDir(), "identity.pem")
	graphtest.Check(t, os.WriteFile(file, text, 0o600))

	pair, err := tls.X509KeyPair(text, text)
	graphtest.Check(t, err)
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(text)
	return &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: pool, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}, file
}

func TestMutualTLS(t *testing.T) {
	config, file := selfSigned(t)
	b := newBroker(t, 1, kfake.TLS(config))
	b.dialing = []kgo.Opt{kgo.DialTLSConfig(config)}
	b.produce(path(0, 3)...)
	expect(t, b.read(kafka.Options{CAFile: file, CertFile: file, KeyFile: file}), spellPath(0, 3))
	expectPart(t, b.read(kafka.Options{TLS: true}), "certificate")
	expectPart(t, b.read(kafka.Options{CAFile: file}), "cert")
	expectPart(t, b.read(kafka.Options{}), "--kafka-tls")
}
