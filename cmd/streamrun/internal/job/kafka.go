package job

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"streamrun/internal/table"
	"streamrun/sources/kafka"
)

// Secrets come only from the environment or from files, never from arguments,
// which other users of the machine can see.
const (
	userVariable             = "STREAMRUN_KAFKA_USER"
	passwordVariable         = "STREAMRUN_KAFKA_PASSWORD"
	registryUserVariable     = "STREAMRUN_REGISTRY_USER"
	registryPasswordVariable = "STREAMRUN_REGISTRY_PASSWORD"
)

type kafkaFlags struct {
	kafka.Options
	sasl, passwordFile, pin, onBadRecord, outFormat string
	partitions                                      int
}

func (k *kafkaFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&k.From, "kafka-from", "", "read a topic from this offset, PARTITION:OFFSET list or RFC 3339 `TIME`")
	flags.StringVar(&k.To, "kafka-to", "", "read a topic up to, not including, this offset, list or `TIME`")
	flags.StringVar(&k.pin, "kafka-pin", "", "read exactly the records of the run that wrote this `REPORT`")
	OneOf(flags, &k.Format, "kafka-format", "the records' values", "auto", "json", "text", "arrow", "avro")
	flags.StringVar(&k.AvroSchema, "avro-schema", "", "the `FILE` with the values' Avro schema")
	flags.StringVar(&k.Registry, "schema-registry", "", "the `URL` of a schema registry")
	OneOf(flags, &k.onBadRecord, "on-bad-record", "what to do about a record that cannot be read", "fail", "skip")
	OneOf(flags, &k.outFormat, "kafka-out-format", "the values to publish", table.TopicFormats...)
	AtLeast(flags, &k.partitions, "kafka-partitions", 0, 1, "create a missing output topic with `N` partitions (default the broker's)")

	flags.BoolVar(&k.TLS, "kafka-tls", false, "connect with TLS")
	flags.StringVar(&k.CAFile, "kafka-ca", "", "trust the authorities in this PEM `FILE`")
	flags.StringVar(&k.CertFile, "kafka-cert", "", "the PEM `FILE` of the client certificate")
	flags.StringVar(&k.KeyFile, "kafka-key", "", "the PEM `FILE` of the client key")
	OneOf(flags, &k.sasl, "kafka-sasl", "authenticate", "none", "plain", "scram-sha-256", "scram-sha-512")
	flags.StringVar(&k.User, "kafka-user", "", "the SASL `NAME` (default $"+userVariable+")")
	flags.StringVar(&k.passwordFile, "kafka-password-file", "", "the `FILE` with the SASL password (default $"+passwordVariable+")")
	flags.DurationVar(&k.Patience, "kafka-patience", 2*time.Minute, "how long to wait for a broker that goes away in mid-run")
}

// options resolves the flags that refer to files and the environment.
func (k *kafkaFlags) options() (kafka.Options, error) {
	o := k.Options
	o.SkipBadRecords = k.onBadRecord == "skip"
	o.RegistryUser, o.RegistryPassword = os.Getenv(registryUserVariable), os.Getenv(registryPasswordVariable)
	if registry, err := url.Parse(o.Registry); err != nil || registry.User != nil {
		return o, Usagef("--schema-registry needs a URL without credentials; those go in $%s and $%s", registryUserVariable, registryPasswordVariable)
	}
	if k.sasl != "none" {
		o.Mechanism, o.User, o.Password = k.sasl, cmp.Or(o.User, os.Getenv(userVariable)), os.Getenv(passwordVariable)
		if k.passwordFile != "" {
			password, err := os.ReadFile(k.passwordFile)
			if err != nil {
				return o, err
			}
			o.Password = strings.TrimRight(string(password), "\r\n")
		}
		if o.User == "" || o.Password == "" {
			return o, Usagef("--kafka-sasl needs --kafka-user or $%s, and --kafka-password-file or $%s", userVariable, passwordVariable)
		}
	}
	if k.pin == "" {
		return o, nil
	}
	if o.From != "" || o.To != "" {
		return o, Usagef("--kafka-pin fixes the offsets, so it excludes --kafka-from and --kafka-to")
	}
	text, err := os.ReadFile(k.pin)
	if err != nil {
		return o, err
	}
	var earlier struct{ Kafka []kafka.Snapshot }
	if json.Unmarshal(text, &earlier) != nil || len(earlier.Kafka) == 0 {
		return o, fmt.Errorf("%s is not the report of a run that read a topic", k.pin)
	}
	o.Pins = earlier.Kafka
	return o, nil
}

func (j *Job) openTopic(address string) (*table.Destination, error) {
	publisher, err := kafka.NewPublisher(j.Context, address, j.Source.Kafka, j.kafka.partitions)
	if err != nil {
		return nil, err
	}
	return table.OpenTopic(j.Context, publisher, j.kafka.outFormat), nil
}
