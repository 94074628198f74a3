package checkpoint

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"streamrun/internal/codec"
)

var identity = map[string]string{"command": "sssp"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("got the error %v, want one that says %q", err, phrase)
	}
}

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(dir, Options{Identity: identity})
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func into(text *string) codec.Func { return func(c *codec.Coder) { codec.String(c, text) } }

func holding(text string) codec.Func { return into(&text) }

// saved returns a folder with a finished step of one pass, and an open one of two more.
func saved(t *testing.T) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "not", "there", "yet")
	s := open(t, dir)
	defer s.Close()
	s.BeforeCommit = func() { s.Remember("offsets", "0:7") }
	must(t, s.Record(0, "collect", 1, true, holding("sketch")))
	must(t, s.Commit(holding("early work"), holding("vertices"), holding("one pass")))
	must(t, s.Record(1, "search", 3, false, holding("paths")))
	must(t, s.Commit(holding("work"), holding("never written again"), holding("three passes")))
	return dir
}

// wantSaved checks that a folder resumes as [saved] left it.
func wantSaved(t *testing.T, dir string) {
	t.Helper()
	s := open(t, dir)
	defer s.Close()
	if s.Passes() != 3 || s.Usage().ResumedAfter != 3 || s.Recall("offsets") != "0:7" {
		t.Errorf("resumed with %d passes, %+v and the offsets %q", s.Passes(), s.Usage(), s.Recall("offsets"))
	}
	var fixed, accounts string
	must(t, s.RestoreShared(into(&fixed), into(&accounts)))
	if fixed != "vertices" || accounts != "three passes" {
		t.Errorf("the steps share %q and %q", fixed, accounts)
	}
	type restored struct {
		name, result, working string
		passes                int
		finished              bool
	}
	for index, want := range []restored{{"collect", "sketch", "", 1, true}, {"search", "paths", "work", 3, false}, {name: "next"}} {
		got := restored{name: want.name}
		var err error
		got.passes, got.finished, err = s.Restore(index, want.name, into(&got.result), into(&got.working))
		if err != nil || got != want {
			t.Errorf("step %d is %+v, with the error %v; want %+v", index, got, err, want)
		}
	}
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(text)
	}
	return files
}

func TestCommitAndRestore(t *testing.T) {
	dir := saved(t)
	wantSaved(t, dir)
	// The lock, the manifest, two results, and the fixed, working and account states.
	if files := contents(t, dir); len(files) != 7 {
		t.Errorf("outdated files are left among %v", slices.Sorted(maps.Keys(files)))
	}
}

func TestAStepOfAnotherNameIsRefusedUnlessSalvaged(t *testing.T) {
	s := open(t, saved(t))
	var result string
	_, _, err := s.Restore(0, "span", into(&result), nil)
	wantError(t, err, `its step 1 is "collect", not "span"`)
	if passes, err := s.Salvage(0, into(&result)); passes != 1 || err != nil || result != "sketch" {
		t.Errorf("salvaged %q after %d passes, with the error %v", result, passes, err)
	}
}

func TestDamageToAnyFileIsRefused(t *testing.T) {
	dir := saved(t)
	files := contents(t, dir)
	delete(files, lockName)
	for name, text := range files {
		path, flipped := filepath.Join(dir, name), []byte(text)
		flipped[len(flipped)/2] ^= 1
		for _, damaged := range [][]byte{flipped, []byte(text[:len(text)/2]), []byte(text + "x")} {
			must(t, os.WriteFile(path, damaged, 0o666))
			_, err := Open(dir, Options{Identity: identity})
			wantError(t, err, "is damaged: "+name)
		}
		if name != manifestName { // without which the folder is simply new
			must(t, os.Remove(path))
			_, err := Open(dir, Options{Identity: identity})
			wantError(t, err, "is damaged")
		}
		must(t, os.WriteFile(path, []byte(text), 0o666))
	}
	wantSaved(t, dir) // so no refusal has removed anything, or kept the lock
}

func TestAnotherRunIsRefused(t *testing.T) {
	dir := saved(t)
	_, err := Open(dir, Options{Identity: map[string]string{"command": "tree"}})
	wantError(t, err, "command was sssp, and is now tree")
	_, err = Open(dir, Options{Identity: map[string]string{"command": "sssp", "seed": "2"}})
	wantError(t, err, "seed was not given, and is now 2")

	s := open(t, dir)
	must(t, s.Expect("offsets", "0:7"))
	wantError(t, s.Expect("offsets", ""), "offsets was 0:7, and is now not given")
	must(t, open(t, t.TempDir()).Expect("offsets", "any"))
}

func TestOneRunAtATime(t *testing.T) {
	dir := saved(t)
	first := open(t, dir)
	must(t, first.Record(1, "search", 4, true, holding("better paths")))
	before := contents(t, dir)
	_, err := Open(dir, Options{Identity: identity})
	wantError(t, err, "in use by another run")
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("the second run has changed the first one's files")
	}
	first.Close()
	wantSaved(t, dir)
}

func TestAFailedCommitLeavesTheLast(t *testing.T) {
	failing := func(c *codec.Coder) { c.Fail(errors.New("the disk is full")) }
	for _, states := range [][2]codec.Func{{failing, holding("four passes")}, {holding("more work"), failing}} {
		dir := saved(t)
		must(t, os.WriteFile(filepath.Join(dir, "notes.state"), []byte("the user's"), 0o666))
		before := contents(t, dir)
		s := open(t, dir)
		must(t, s.Record(1, "search", 4, true, holding("better paths")))
		wantError(t, s.Commit(states[0], nil, states[1]), "the disk is full")
		killed := filepath.Join(t.TempDir(), "killed") // as a run leaves it that never gets to Close
		must(t, os.CopyFS(killed, os.DirFS(dir)))
		s.Close()
		for _, left := range []string{dir, killed} {
			wantSaved(t, left)
			if !maps.Equal(before, contents(t, left)) {
				t.Errorf("%s is not as it was before the commit", left)
			}
		}
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	dir := saved(t)
	newer, err := json.Marshal(envelope{FormatVersion: formatVersion + 1, Manifest: []byte(`"of another shape"`)})
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, manifestName), newer, 0o666))
	before := contents(t, dir)
	_, err = Open(dir, Options{Identity: identity})
	wantError(t, err, "upgrade streamrun")
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("the refusal has changed the folder")
	}
}

func TestALargeStateLandsBeforeTheFolderIsUnlocked(t *testing.T) {
	dir, large := t.TempDir(), bytes.Repeat([]byte("state"), negligibleBytes/4)
	s := open(t, dir)
	must(t, s.Record(0, "collect", 1, true, func(c *codec.Coder) { codec.Slice(c, &large) }))
	must(t, s.Commit(holding(""), holding(""), holding("")))
	s.Close()

	var got []byte
	_, _, err := open(t, dir).Restore(0, "collect", func(c *codec.Coder) { codec.Slice(c, &got) }, holding(""))
	if err != nil || !bytes.Equal(got, large) {
		t.Errorf("restored %d bytes of %d, with the error %v", len(got), len(large), err)
	}
}

func TestACommitIsDueAfterANewPassAndTheInterval(t *testing.T) {
	dir := saved(t)
	for _, c := range []struct {
		interval *time.Duration
		passes   int
		isDue    bool
	}{{nil, 3, false}, {nil, 4, true}, {new(time.Duration(0)), 3, false}, {new(time.Duration(0)), 4, true}, {new(time.Hour), 4, false}} {
		s, err := Open(dir, Options{Identity: identity, Interval: c.interval})
		must(t, err)
		if s.Due(c.passes) != c.isDue {
			t.Errorf("%+v: the opposite holds", c)
		}
		s.Close()
	}
}
