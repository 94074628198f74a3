package jsonrow_test

import (
	"bytes"
	"encoding/json"
	"testing"
	"unicode/utf8"

	"streamrun/sources/internal/jsonrow"
)

func FuzzAgreesWithEncodingJSON(f *testing.F) {
	for _, seed := range []string{
		`{"a":"x\u00e9\"","b":{"a":[1,{"a":2}],"c":null}}`, `{"a":-1.5e+3}`, `[1,"2",true]`, `{"a":01}`, `{"a":1,}`, `{"a" 1}`, `{"a":"\x"}`, `{}`, `{"a":1}x`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		r := jsonrow.NewReader([]string{"a"})
		rest, err := r.Read(input)
		if !utf8.Valid(input) || bytes.ContainsAny(input, "NI") || len(input) > 200 { // NaN, Infinity and depth differ by design
			return
		}
		accepted := err == nil && len(rest) == 0
		var object map[string]json.RawMessage
		if accepted && !json.Valid(input) {
			t.Fatal("invalid JSON was accepted")
		}
		if json.Unmarshal(input, &object) != nil || object == nil {
			return
		}
		if !accepted && (err == nil || err.Error() != `the field "a" appears twice`) {
			t.Fatalf("a valid object gave %v", err)
		}
		var want string
		if raw := object["a"]; accepted && len(raw) > 0 && raw[0] == '"' && json.Unmarshal(raw, &want) == nil && string(r.Text(0)) != want {
			t.Fatalf("got %q, want %q", r.Text(0), want)
		}
	})
}
