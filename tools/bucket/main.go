// Command bucket serves a folder's files as the S3 bucket "graphs" on loopback, for tests and benchmarks.
// It prints its address, and ends with its standard input. What is written to it stays in memory.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

const bucket = "graphs"

func main() {
	delay := flag.Duration("delay", 0, "add this to every request")
	flag.Parse()
	backend := s3mem.New()
	if err := load(backend, os.DirFS(flag.Arg(0))); err != nil {
		log.Fatal(err)
	}
	handler := gofakes3.New(backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(*delay)
		handler.ServeHTTP(w, r)
	}))
	fmt.Println(server.URL)
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func load(backend *s3mem.Backend, folder fs.FS) error {
	if err := backend.CreateBucket(bucket); err != nil {
		return err
	}
	return fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(folder, path)
		if err == nil {
			_, err = backend.PutObject(bucket, path, map[string]string{}, bytes.NewReader(data), int64(len(data)), nil)
		}
		return err
	})
}
