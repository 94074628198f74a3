package spark

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"
)

//go:embed driver.py
var script string

// The driver reads a line of JSON for its start and for each pass. It answers each with
// replies, up to one that gives the slots or an error.
type (
	greeting struct {
		Master  string   `json:"master"`
		Conf    []string `json:"conf"`
		Program string   `json:"program"`
		Dir     string   `json:"dir"`
	}
	request struct {
		Setup  string  `json:"setup"`
		Orders []order `json:"orders"`
	}
	reply struct {
		Done          float64
		Notice, Error string
		Slots         int // the tasks that can run at once
		Results       []string
		Collected     int64
	}
)

// A driver is the PySpark process. It ends, and removes its folder, when its input is closed.
type driver struct {
	dir     string
	slots   int
	notify  func(string)
	input   io.WriteCloser
	replies chan reply // closed once the process has ended
	log     tail
	asking  bool
}

func startDriver(ctx context.Context, o Options) (_ *driver, err error) {
	python, err := exec.LookPath(cmp.Or(os.Getenv("PYSPARK_DRIVER_PYTHON"), os.Getenv("PYSPARK_PYTHON"), "python3"))
	if err != nil {
		return nil, fmt.Errorf("--engine spark needs Python (%w); on Debian: apt-get install python3-pip && python3 -m pip install pyspark", err)
	}
	if _, err := exec.LookPath("java"); err != nil && os.Getenv("JAVA_HOME") == "" {
		return nil, errors.New("--engine spark needs Java 17 or later; on Debian: apt-get install default-jre-headless")
	}
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	d := &driver{notify: o.Notify, replies: make(chan reply, 1)}
	if err := d.launch(python); err != nil {
		return nil, fmt.Errorf("cannot start the Spark driver: %w", err)
	}
	if _, err := d.ask(ctx, greeting{o.Master, append([]string{}, o.Conf...), program, d.dir}, nil); err != nil {
		d.stop()
		return nil, err
	}
	return d, nil
}

func (d *driver) launch(python string) (err error) {
	if d.dir, err = os.MkdirTemp("", "streamrun-spark-"); err != nil {
		return err
	}
	// With -P, no file in the working folder can stand in for a module.
	process := exec.Command(python, "-P", "-c", script)
	process.Stderr = &d.log
	process.WaitDelay = time.Second
	output, outputErr := process.StdoutPipe()
	d.input, err = process.StdinPipe()
	if err = cmp.Or(err, outputErr); err == nil {
		err = process.Start()
	}
	if err != nil {
		return errors.Join(err, os.Remove(d.dir))
	}
	go func() {
		defer close(d.replies)
		for decoder := json.NewDecoder(output); ; {
			var r reply
			if decoder.Decode(&r) != nil {
				break
			}
			d.replies <- r
		}
		_ = process.Wait() // the log says more than the status
		_ = os.RemoveAll(d.dir)
	}()
	return nil
}

func (d *driver) ask(ctx context.Context, message any, advance func(float64)) (reply, error) {
	_ = json.NewEncoder(d.input).Encode(message) // if the driver has ended, so will the replies
	for d.asking = true; ; {
		select {
		case <-ctx.Done():
			return reply{}, ctx.Err()
		case r, running := <-d.replies:
			d.asking = running && r.Error == "" && r.Slots == 0
			switch {
			case !running:
				return r, fmt.Errorf("the Spark driver ended; its last words were:\n%s", strings.TrimSpace(string(d.log)))
			case r.Error != "":
				return r, errors.New(r.Error)
			case r.Slots > 0:
				d.slots = r.Slots
				return r, nil
			case r.Notice != "":
				d.notify(r.Notice)
			default:
				advance(r.Done)
			}
		}
	}
}

// stop waits a little for the driver to end, unless the run was interrupted.
func (d *driver) stop() {
	_ = d.input.Close()
	for timeout := time.After(10 * time.Second); !d.asking; {
		select {
		case _, running := <-d.replies:
			if !running {
				return
			}
		case <-timeout:
			return
		}
	}
}

// A tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const size = 2000
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-size):]
	return len(p), nil
}
