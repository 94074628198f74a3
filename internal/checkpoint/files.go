package checkpoint

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"streamrun/internal/codec"
)

// formatVersion rises with any change to what a step stores, or to the steps of a run.
const formatVersion = 4

const manifestName, lockName = "checkpoint.json", "lock"

// ours matches the only files that a store removes.
var ours = regexp.MustCompile(`^checkpoint-\d+\.state$`)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// An envelope guards the manifest, and keeps its form in every version.
type envelope struct {
	FormatVersion int             `json:"format_version"`
	Checksum      uint32          `json:"crc32c"`
	Manifest      json.RawMessage `json:"manifest"`
}

type manifest struct {
	Identity                 map[string]string
	Passes                   int
	Steps                    []step
	Fixed, Accounts, Working file
	// Files counts those ever written, and so names the next.
	Files int
	// Began is the format version under which the run was started.
	Began int
}

type step struct {
	Name     string
	Passes   int
	Finished bool
	Result   file
	// Version is the format of the result, and of the working state if this is the last step.
	Version int
}

type file struct {
	Name     string
	Size     int64
	Checksum uint32
}

func (m manifest) clone() manifest {
	m.Identity, m.Steps = maps.Clone(m.Identity), slices.Clone(m.Steps)
	return m
}

func (m manifest) files() []file {
	files := []file{m.Fixed, m.Accounts, m.Working}
	for _, s := range m.Steps {
		files = append(files, s.Result)
	}
	return files
}

// load reads the manifest, if there is one, and holds it against the run and the files.
func (s *Store) load(identity map[string]string) error {
	text, err := os.ReadFile(filepath.Join(s.dir, manifestName))
	if errors.Is(err, fs.ErrNotExist) {
		s.committed = manifest{Identity: map[string]string{}, Began: formatVersion}
		maps.Copy(s.committed.Identity, identity)
		return nil
	} else if err != nil {
		return s.Refuse("cannot be read: %v", err)
	}
	var e envelope
	if err := json.Unmarshal(text, &e); err == nil && e.FormatVersion > formatVersion {
		return fmt.Errorf("the checkpoint %s has format version %d, and this streamrun reads up to %d; upgrade streamrun", s.dir, e.FormatVersion, formatVersion)
	} else if err != nil || e.FormatVersion < 1 || crc32.Checksum(e.Manifest, castagnoli) != e.Checksum || json.Unmarshal(e.Manifest, &s.committed) != nil {
		return s.Refuse("is damaged: %s fails its checksum", manifestName)
	}
	if e.FormatVersion == 1 { // which named no versions
		s.committed.Began = 1
		for i := range s.committed.Steps {
			s.committed.Steps[i].Version = 1
		}
	}
	for _, name := range slices.Sorted(maps.Keys(identity)) {
		if err := s.match(name, identity[name]); err != nil {
			return err
		}
	}
	for _, f := range s.committed.files() {
		if err := s.verify(f); err != nil {
			return s.Refuse("is damaged: %v", err)
		}
	}
	return nil
}

func (s *Store) verify(want file) error {
	if !ours.MatchString(want.Name) {
		return fmt.Errorf("it lists the foreign file %q", want.Name)
	}
	f, err := os.Open(filepath.Join(s.dir, want.Name))
	if err != nil {
		return err
	}
	defer f.Close()
	sum := crc32.New(castagnoli)
	size, err := io.Copy(sum, f)
	if err == nil && (size != want.Size || sum.Sum32() != want.Checksum) {
		return fmt.Errorf("%s fails its checksum", want.Name)
	}
	return err
}

func (s *Store) read(stored file, version int, code codec.Func) error {
	f, err := os.Open(filepath.Join(s.dir, stored.Name))
	if err == nil {
		defer f.Close()
		err = codec.ReadVersion(f, stored.Size, version, code)
	}
	if err != nil {
		return s.Refuse("is damaged: %s: %v", stored.Name, err)
	}
	return nil
}

func (s *Store) write(code codec.Func) (stored file, err error) {
	sum := crc32.New(castagnoli)
	stored.Name, err = s.create(func(f *os.File) error {
		err := codec.Write(io.MultiWriter(f, sum), code)
		stored.Size, _ = f.Seek(0, io.SeekCurrent)
		return err
	})
	stored.Checksum = sum.Sum32()
	s.usage.Bytes += stored.Size
	return stored, err
}

// create fills a new file, and leaves it to the next commit to sync.
func (s *Store) create(fill func(*os.File) error) (name string, err error) {
	s.pending.Files++
	name = fmt.Sprintf("checkpoint-%d.state", s.pending.Files)
	f, err := os.Create(filepath.Join(s.dir, name))
	if err != nil {
		return "", err
	}
	s.unsynced = append(s.unsynced, name)
	return name, cmp.Or(fill(f), f.Close())
}

func (s *Store) writeManifest() (name string, err error) {
	return s.create(func(f *os.File) error {
		text, err := json.Marshal(s.pending)
		return cmp.Or(err, json.NewEncoder(f).Encode(envelope{formatVersion, crc32.Checksum(text, castagnoli), text}))
	})
}

// land syncs the new files, and then puts the manifest of that name in place.
func (s *Store) land(m manifest, name string) error {
	for ; len(s.unsynced) > 0; s.unsynced = s.unsynced[1:] {
		if err := flush(filepath.Join(s.dir, s.unsynced[0]), os.O_WRONLY); err != nil {
			return err
		}
	}
	if err := os.Rename(filepath.Join(s.dir, name), filepath.Join(s.dir, manifestName)); err != nil {
		return err
	}
	_ = flush(s.dir, os.O_RDONLY) // not every system syncs folders
	s.committed = m
	s.passes.Store(int64(m.Passes))
	s.sweep()
	return nil
}

func flush(path string, mode int) error {
	f, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	return cmp.Or(f.Sync(), f.Close())
}

// sweep removes the files that the checkpoint does not list. One that stays costs only space.
func (s *Store) sweep() {
	listed := map[string]bool{}
	for _, f := range s.committed.files() {
		listed[f.Name] = true
	}
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if ours.MatchString(entry.Name()) && !listed[entry.Name()] {
			_ = os.Remove(filepath.Join(s.dir, entry.Name()))
		}
	}
}
