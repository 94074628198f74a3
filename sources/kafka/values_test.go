package kafka_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/twmb/franz-go/pkg/kgo"

	"streamrun/internal/graphtest"
	"streamrun/sources/kafka"
)

const (
	twoEdges = "1>2:1.5 2>3:4"

	avroSchema = `{"type": "record", "name": "Edge", "fields": [
		{"name": "src", "type": "long"}, {"name": "dst", "type": "string"}, {"name": "weight", "type": ["null", "float"]}]}`
	// The two edges under avroSchema, encoded by hand.
	avroFirst, avroSecond = "\x02\x022\x02\x00\x00\xc0\x3f", "\x04\x023\x02\x00\x00\x80\x40"
	schemaSeven           = "\x00\x00\x00\x00\x07"
)

func arrowValue(t *testing.T, rows string) string {
	t.Helper()
	p := arrow.PrimitiveTypes
	schema := arrow.NewSchema([]arrow.Field{{Name: "src", Type: p.Int64}, {Name: "dst", Type: p.Int32}, {Name: "weight", Type: p.Float64}}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
	graphtest.Check(t, err)
	var value bytes.Buffer
	w := ipc.NewWriter(&value, ipc.WithSchema(schema))
	graphtest.Check(t, w.Write(record))
	graphtest.Check(t, w.Close())
	return value.String()
}

func TestValueFormats(t *testing.T) {
	schemaFile := filepath.Join(t.TempDir(), "edge.avsc")
	graphtest.Check(t, os.WriteFile(schemaFile, []byte(avroSchema), 0o600))
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, password, _ := r.BasicAuth(); {
		case password != "secret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path != "/schemas/ids/7":
			w.WriteHeader(http.StatusNotFound)
		default:
			_ = json.NewEncoder(w).Encode(map[string]string{"schema": avroSchema})
		}
	}))
	t.Cleanup(registry.Close)
	registered := kafka.Options{Registry: registry.URL, RegistryUser: "app", RegistryPassword: "secret"}
	framed := []string{schemaSeven + avroFirst, schemaSeven + avroSecond}

	for name, c := range map[string]struct {
		values  []string
		options kafka.Options
		want    string
	}{
		"JSON":        {[]string{`{"from":1,"to":"2","cost":1.5,"tags":[{}]}`, ` {"cost":"4", "to":3.0, "from":2}`}, kafka.Options{}, twoEdges},
		"JSON lines":  {[]string{"{\"u\":1,\"v\":2,\"w\":1.5}\n{\"u\":2,\"v\":3,\"w\":4}\n"}, kafka.Options{}, twoEdges},
		"JSON arrays": {[]string{`[1,2,1.5]`, `[2,3,4]`}, kafka.Options{}, twoEdges},
		"framed JSON": {[]string{schemaSeven + `[1,2,1.5]`, schemaSeven + `[2,3,4]`}, kafka.Options{}, twoEdges},
		"envelope":    {[]string{`{"after":{"source":{"id":1},"target":{"id":2}},"op":"c"}`}, kafka.Options{}, "1>2:1"},
		"chosen":      {[]string{`{"a":{"b":"é"},"c":"\u00e9\n","d":7}`}, kafka.Options{Src: "a.b", Dst: "c", Weight: "d"}, "é>é\n:7"},
		"text":        {[]string{"1 2 1.5", "2 3 4\n"}, kafka.Options{}, twoEdges},
		"CSV":         {[]string{"to,from,weight", "2,1,1.5\r\n3,2,4"}, kafka.Options{}, twoEdges},
		"Arrow":       {[]string{arrowValue(t, `[{"src":1,"dst":2,"weight":1.5},{"src":2,"dst":3,"weight":4}]`)}, kafka.Options{}, twoEdges},
		"Avro":        {[]string{avroFirst, avroSecond}, kafka.Options{AvroSchema: schemaFile}, twoEdges},
		"framed Avro": {framed, kafka.Options{AvroSchema: schemaFile}, twoEdges},
		"registry":    {framed, registered, twoEdges},

		"no schema":     {framed, kafka.Options{}, "give --avro-schema or --schema-registry"},
		"registry down": {framed, kafka.Options{Registry: registry.URL, SkipBadRecords: true}, "401"},
		"unknown ID":    {[]string{framed[0], "\x00\x00\x00\x00\x09" + avroSecond}, registered, "schema ID 9: it has no such schema"},
		"null length":   {[]string{avroFirst, "\x04\x023\x00"}, kafka.Options{AvroSchema: schemaFile}, `offset 1: the field "weight" is missing`},
		"stray text":    {[]string{`[1,2]`, "not json", `[2,3]`}, kafka.Options{}, "partition 0, offset 1: invalid JSON"},
		"negative":      {[]string{`[1,2,1]`, `[2,3,-1]`}, kafka.Options{}, "partition 0, offset 1: the length -1 is negative"},
		"no endpoints":  {[]string{`{"x":1,"y":2,"z":3}`}, kafka.Options{}, "the columns are: x, y, z"},
		"late length":   {append(path(0, 300), `{"src":1,"dst":2,"weight":3}`), kafka.Options{}, "offset 300: the field \"weight\" looks like a length"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBroker(t, 1)
			b.produce(c.values...)
			if got := b.read(c.options); strings.Contains(c.want, ">") {
				expect(t, got, c.want)
			} else {
				expectPart(t, got, c.want)
			}
		})
	}
}

func TestBadRecordsAreSkippedWholeAndCounted(t *testing.T) {
	b := newBroker(t, 1)
	b.produce("garbage", `[1,2,1.5]`, "[7,8,1]\n[8,9,-1]", "", `[2,3,4]`)
	b.send(b.client(), &kgo.Record{Key: []byte("tombstone")})
	source := b.open(kafka.Options{SkipBadRecords: true})
	for range 2 {
		expect(t, spell(source), twoEdges)
		if s := source.Snapshot(); s.Skipped != 3 || s.Tombstones != 1 || s.Partitions[0].Records != 6 || !strings.Contains(s.FirstSkipped, "offset 0") {
			t.Errorf("got %+v", s)
		}
	}
}

func TestEachAvroRecordIsReadByItsOwnSchema(t *testing.T) {
	const src, dst = `{"name": "src", "type": "long"}`, `{"name": "dst", "type": "long"}`
	const props = `{"name": "props", "type": ["null", {"type": "record", "name": "P", "fields": [{"name": "weight", "type": "int"}]}]}`
	schemas := map[string]string{}
	for id, fields := range []string{src + "," + dst, dst + "," + src, src + "," + dst + "," + props, src} {
		schemas[fmt.Sprint("/schemas/ids/", id+1)] = `{"type": "record", "name": "Edge", "fields": [` + fields + `]}`
	}
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if schemas[r.URL.Path] == "" {
			w.WriteHeader(http.StatusNotFound)
		}
		_ = json.NewEncoder(w).Encode(map[string]string{"schema": schemas[r.URL.Path]})
	}))
	t.Cleanup(registry.Close)
	schemaFile := filepath.Join(t.TempDir(), "edge.avsc")
	graphtest.Check(t, os.WriteFile(schemaFile, []byte(schemas["/schemas/ids/1"]), 0o600))
	const frame, oneToTwo, reordered, weighted = "\x00\x00\x00\x00", "\x01\x02\x04", "\x02\x08\x06", "\x03\x06\x08\x02\x64"

	for name, c := range map[string]struct {
		last    string
		options kafka.Options
		want    string
	}{
		"newer length":      {weighted, kafka.Options{Registry: registry.URL}, " 3>4:50"},
		"declined length":   {weighted, kafka.Options{Registry: registry.URL, Weight: "none"}, " 3>4:1"},
		"reordered":         {reordered, kafka.Options{Registry: registry.URL, Src: "1", Dst: "2"}, " 3>4:1"},
		"file and registry": {reordered, kafka.Options{Registry: registry.URL, AvroSchema: schemaFile}, " 3>4:1"},
		"file alone":        {reordered, kafka.Options{AvroSchema: schemaFile, SkipBadRecords: true}, "the schema IDs 1 and 2"},
		"unknown ID":        {"\x09\x02\x04", kafka.Options{Registry: registry.URL, SkipBadRecords: true}, "schema ID 9: it has no such schema"},
		"no destination":    {"\x04\x02", kafka.Options{Registry: registry.URL}, "in the record's schema: no column for --dst"},
	} {
		for _, before := range []int{1, 300} { // within the sample, and beyond it
			t.Run(fmt.Sprint(name, before), func(t *testing.T) {
				b := newBroker(t, 1)
				b.produce(append(slices.Repeat([]string{frame + oneToTwo}, before), frame+c.last)...)
				expectPart(t, b.read(c.options), c.want)
			})
		}
	}
}
