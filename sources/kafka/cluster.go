package kafka

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

const (
	// startPatience bounds each step before a run begins, so that a wrong address
	// fails quickly.
	startPatience   = 10 * time.Second
	defaultPatience = 2 * time.Minute
	requestTimeout  = 30 * time.Second
)

const clientID = "streamrun"

// A cluster is the connections to the brokers of one topic.
type cluster struct {
	address, topic string
	id             topicID // when the run began
	brokers        net.Addr
	transport      *kafkago.Transport
	patience       time.Duration

	quota quota
	// fetchWait is how many milliseconds a broker may take to find records. It grows while that proves too few.
	fetchWait atomic.Int32
	// delivered counts the fetches that brought records.
	delivered atomic.Int64
}

var addressPattern = regexp.MustCompile(`^` + Scheme + `([^/?#,]+(?:,[^/?#,]+)*)/([\w.-]{1,249})$`)

func connect(address string, o Options) (*cluster, error) {
	if strings.Contains(address, "@") { // the address is not repeated: it may hold a password
		return nil, errors.New("a Kafka address takes no credentials; see --kafka-sasl")
	}
	parts := addressPattern.FindStringSubmatch(address)
	if parts == nil {
		address, _, _ = strings.Cut(address, "?")
		return nil, fmt.Errorf("%s: expected just %sHOST:PORT[,HOST:PORT]/TOPIC", address, Scheme)
	}
	config, errTLS := o.tlsConfig()
	mechanism, errSASL := o.mechanism()
	return &cluster{
		address: address, topic: parts[2], brokers: kafkago.TCP(strings.Split(parts[1], ",")...),
		patience: cmp.Or(o.Patience, defaultPatience),
		transport: &kafkago.Transport{
			ClientID: clientID, TLS: config, SASL: mechanism,
			DialTimeout: 8 * time.Second, MetadataTTL: 4 * time.Second, MetadataTopics: parts[2:],
		},
	}, cmp.Or(errTLS, errSASL)
}

func (o *Options) tlsConfig() (*tls.Config, error) {
	if !o.TLS && o.CAFile+o.CertFile+o.KeyFile == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CAFile != "" {
		pem, err := os.ReadFile(o.CAFile)
		config.RootCAs = x509.NewCertPool()
		if err != nil || !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, cmp.Or(err, fmt.Errorf("%s holds no PEM certificate", o.CAFile))
		}
	}
	if o.CertFile+o.KeyFile != "" {
		certificate, err := tls.LoadX509KeyPair(cmp.Or(o.CertFile, o.KeyFile), cmp.Or(o.KeyFile, o.CertFile))
		if err != nil {
			return nil, fmt.Errorf("cannot load the client certificate and key: %w", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

func (o *Options) mechanism() (sasl.Mechanism, error) {
	algorithm, isSCRAM := map[string]scram.Algorithm{"scram-sha-256": scram.SHA256, "scram-sha-512": scram.SHA512}[o.Mechanism]
	switch {
	case o.Mechanism == "":
		return nil, nil
	case !isSCRAM && o.Mechanism != "plain":
		return nil, fmt.Errorf("unknown SASL mechanism %q", o.Mechanism)
	case o.User == "" || o.Password == "":
		return nil, errors.New("SASL needs a user and a password")
	case !isSCRAM:
		return plain.Mechanism{Username: o.User, Password: o.Password}, nil
	}
	mechanism, err := scram.Mechanism(algorithm, o.User, o.Password)
	if err != nil { // its text quotes the password
		return nil, errors.New("the user or the password has characters that SCRAM forbids")
	}
	return mechanism, nil
}

// ask sends one request, which the library would otherwise wait on for ever.
func ask[R protocol.Message](ctx context.Context, c *cluster, request protocol.Message) (response R, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	message, err := c.transport.RoundTrip(ctx, c.brokers, request)
	if err != nil {
		return response, err
	}
	return message.(R), nil
}

var errNoTopic = errors.New("the topic does not exist")

// firstContact returns the topic's partitions. It begins a run, so it explains what can be
// wrong with a connection instead of waiting.
func (c *cluster) firstContact(ctx context.Context) (ids []int32, err error) {
	err = retry(ctx, startPatience, func(ctx context.Context) error {
		ids, err = c.partitions(ctx)
		if lost, ok := errors.AsType[connectionError](err); ok {
			return final{diagnose(lost.error)}
		}
		if errors.Is(err, errNoTopic) {
			return final{err}
		}
		return err
	})
	return ids, err
}

type connectionError struct{ error }

func (e connectionError) Unwrap() error { return e.error }

// partitions asks once for the topic's partitions.
func (c *cluster) partitions(ctx context.Context) (ids []int32, err error) {
	response, err := ask[*metadata.Response](ctx, c, &metadata.Request{TopicNames: []string{c.topic}})
	switch {
	case err != nil:
		return nil, connectionError{err}
	case len(response.Topics) == 0 || kafkago.Error(response.Topics[0].ErrorCode) == kafkago.UnknownTopicOrPartition:
		return nil, errNoTopic
	case response.Topics[0].ErrorCode != 0:
		return nil, kafkago.Error(response.Topics[0].ErrorCode)
	}
	for _, p := range response.Topics[0].Partitions {
		ids = append(ids, p.PartitionIndex)
	}
	// Partitions are numbered from 0 without gaps.
	slices.Sort(ids)
	if len(ids) == 0 || int(ids[len(ids)-1]) != len(ids)-1 {
		return nil, errors.New("the broker does not list all of the topic's partitions")
	}
	return ids, nil
}

// settings returns some of the topic's configuration. Asking takes a permission that a client need
// not have, so any of it may be missing.
func (c *cluster) settings(ctx context.Context, names ...string) map[string]string {
	found := map[string]string{}
	client := &kafkago.Client{Addr: c.brokers, Transport: c.transport, Timeout: requestTimeout}
	_ = retry(ctx, startPatience, func(ctx context.Context) error {
		response, err := client.DescribeConfigs(ctx, &kafkago.DescribeConfigsRequest{Resources: []kafkago.DescribeConfigRequestResource{
			{ResourceType: kafkago.ResourceTypeTopic, ResourceName: c.topic, ConfigNames: names},
		}})
		if err != nil || len(response.Resources) == 0 {
			return err
		}
		for _, entry := range response.Resources[0].ConfigEntries {
			found[entry.ConfigName] = entry.ConfigValue
		}
		return response.Resources[0].Error
	})
	return found
}

func diagnose(err error) error {
	switch {
	case errors.Is(err, kafkago.SASLAuthenticationFailed):
		return errors.New("authentication failed: the broker refused the user or the password")
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET):
		return fmt.Errorf("the broker hung up; check the password, and whether it expects --kafka-tls, --kafka-cert or --kafka-sasl: %w", err)
	}
	return fmt.Errorf("cannot connect to the broker: %w", err)
}
