package cli_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"streamrun/internal/cli"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"streamrun": func() { os.Exit(cli.Main()) }})
}

// Each script in testdata is a transcript of commands and what they must print.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs("../..")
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
