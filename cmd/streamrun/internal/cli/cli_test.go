package cli_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"streamrun/cmd/streamrun/internal/cli"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"streamrun": func() { os.Exit(cli.Main()) }})
}

// Each script in testdata is a transcript of commands and what they must print.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs("../../../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:  "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status, "report": report, "keeps": keeps, "copydir": copyDir},
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			return nil
		},
	})
}

// status N ARGS... runs streamrun and expects exit status N.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if exit, ok := errors.AsType[*exec.ExitError](ts.Exec("streamrun", args[1:]...)); ok {
		got = exit.ExitCode()
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("the exit status is %d", got)
	}
}

// copydir FROM TO copies a folder.
func copyDir(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}

// report FILE KEY=VALUE KEY<NUMBER KEY>NUMBER... checks a JSON document. Dots in
// a key descend into objects and arrays.
func report(ts *testscript.TestScript, _ bool, args []string) {
	var document any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &document))
	for _, claim := range args[1:] {
		at := strings.IndexAny(claim, "=<>")
		value := document
		for key := range strings.SplitSeq(claim[:at], ".") {
			if i, err := strconv.Atoi(key); err == nil {
				value = value.([]any)[i]
			} else if child, ok := value.(map[string]any)[key]; ok {
				value = child
			} else {
				ts.Fatalf("there is no key %s", key)
			}
		}
		got, isNumber := value.(float64)
		want, _ := strconv.ParseFloat(claim[at+1:], 64)
		holds := map[byte]bool{'=': fmt.Sprint(value) == claim[at+1:] || isNumber && got == want, '<': isNumber && got < want, '>': isNumber && got > want}
		if !holds[claim[at]] {
			ts.Fatalf("%s is false: the value is %v", claim, value)
		}
	}
}

// keeps NEW OLD checks that a JSON document has all the keys of an older one.
func keeps(ts *testscript.TestScript, _ bool, args []string) {
	var documents [2]any
	for i := range documents {
		ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[i])), &documents[i]))
	}
	var compare func(path string, now, old any)
	compare = func(path string, now, old any) {
		if fmt.Sprintf("%T", now) != fmt.Sprintf("%T", old) {
			ts.Fatalf("%s was %v and is now %v", path, old, now)
		}
		switch old := old.(type) {
		case map[string]any:
			for key, value := range old {
				compare(path+"."+key, now.(map[string]any)[key], value)
			}
		case []any:
			compare(path+".0", now.([]any)[0], old[0])
		}
	}
	compare("", documents[0], documents[1])
}

func TestHelpIsShort(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	help := func(args ...string) string {
		text, err := exec.CommandContext(t.Context(), "streamrun", append([]string{"help"}, args...)...).Output()
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	names := regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`).FindAllStringSubmatch(help(), -1)
	if len(names) < 25 {
		t.Fatalf("the commands are %v", names)
	}
	for _, name := range names {
		if lines := strings.Count(help(name[1]), "\n"); lines > 45 {
			t.Errorf("the help for %s has %d lines", name[1], lines)
		}
	}
	for topic, flag := range map[string]string{"inputs": "--delimiter", "kafka": "--kafka-pin", "spark": "--spark-master", "runs": "--checkpoint"} {
		if !strings.Contains(help(topic), flag) || strings.Contains(help("tree"), flag) {
			t.Errorf("%s is not just under the topic %s", flag, topic)
		}
	}
}
