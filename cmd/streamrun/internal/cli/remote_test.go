package cli_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/internal/graphtest/s3test"
)

func outputOf(t *testing.T, args ...string) (string, error) {
	text, err := exec.CommandContext(t.Context(), "streamrun", args...).CombinedOutput()
	return string(text), err
}

func TestResultAppearsInABucketWholeOrNotAtAll(t *testing.T) {
	server := s3test.Start(t)
	edges, out := server.Put("edges.csv", []byte("src,dst\n1,2\n2,3\n")), server.Put("my tree.csv", []byte("earlier"))
	refuseParts := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut {
			http.Error(w, "<Error><Code>AccessDenied</Code></Error>", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	}
	server.Tamper(refuseParts)
	if said, err := outputOf(t, "tree", edges, "--out", out); err == nil || !strings.Contains(said, "cannot write "+out+": the server answers 403 AccessDenied") {
		t.Errorf("got %v and %s", err, said)
	}
	if left := fetch(t, server.URL+"?uploads"); fetch(t, server.URL+"my%20tree.csv") != "earlier" || strings.Contains(left, "<Upload>") {
		t.Errorf("the object has changed, or an upload is left in %s", left)
	}

	server.Tamper(nil)
	for _, args := range [][]string{
		{"tree", edges, "--kind", "mst", "--out", out, "--report", s3test.Root + "run.json"},
		{"distance", "--tree", out, "--pairs", edges, "--out", s3test.Root + "distances.csv"},
	} {
		if said, err := outputOf(t, args...); err != nil {
			t.Fatal(said)
		}
	}
	if got := fetch(t, server.URL+"distances.csv"); got != "u,v,distance\n1,2,1\n2,3,1\n" || !strings.Contains(fetch(t, server.URL+"run.json"), `"requests": 1`) {
		t.Errorf("got %s", got)
	}
	if said, err := outputOf(t, "stats", edges, "--out", "s3://missing/stats.csv"); err == nil || !strings.Contains(said, "NoSuchBucket") || strings.Contains(said, "pass 1") {
		t.Errorf("got %v and %s", err, said)
	}
}

func TestNoSecretIsKept(t *testing.T) {
	server, dir := s3test.Start(t), t.TempDir()
	server.Put("edges.csv", []byte("src,dst\n1,2\n2,3\n"))
	signed := func(key, signature string) string {
		return strings.Replace(server.URL, "//", "//user:not-for-logs@", 1) + key + "?X-Amz-Signature=not-for-logs-" + signature
	}
	var all strings.Builder
	for _, signature := range []string{"first", "renewed"} {
		said, err := outputOf(t, "sssp", signed("edges.csv", signature), s3test.Root+"edges.csv", "--vertices", signed("edges.csv", signature),
			"--checkpoint", dir, "--report", filepath.Join(dir, "..", "run.json"))
		if err != nil {
			t.Fatal(said)
		}
		all.WriteString(said)
	}
	for _, args := range [][]string{{"stats", signed("missing", "")}, {"stats", "gen://grid?side=2", "--out", signed("out.csv", "")}, {"stats", "--seed", signed("", "")}} {
		said, _ := outputOf(t, args...)
		all.WriteString(said)
	}
	for _, name := range []string{"../run.json", "checkpoint.json"} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		graphtest.Check(t, err)
		all.Write(text)
	}
	if said := all.String(); strings.Contains(said, "not-for-logs") || !strings.Contains(said, "resuming from") || !strings.Contains(said, "missing: the server answers 404") {
		t.Error(said)
	}
}
