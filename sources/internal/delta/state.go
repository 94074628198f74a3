package delta

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"streamrun/internal/remote"
	"streamrun/sources/internal/input"
)

// An action is an entry of the log. At most one of its fields is set.
type action struct {
	Add, Remove *dataFile
	MetaData    *metadata
	Protocol    *protocol
	Sidecar     *struct{ Path string }
}

type dataFile struct {
	Path                   string
	Size, ModificationTime int64
	PartitionValues        map[string]string
	DeletionVector         *deletionVector

	local string // the path or the address
}

type metadata struct {
	Format           struct{ Provider string }
	SchemaString     string
	PartitionColumns []string
	Configuration    map[string]string
}

type protocol struct {
	MinReaderVersion int64
	ReaderFeatures   []string
}

// readerFeatures are those that this package honours. Some only permit types, and a column
// of such a type is refused where it is chosen.
var readerFeatures = []string{
	"columnMapping", "deletionVectors", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening", "typeWidening-preview",
	"timestampNtz", "variantType", "variantType-preview", "variantShredding", "variantShredding-preview",
}

func (p *protocol) check() error {
	const newestVersion = 3
	switch {
	case p == nil:
		return errors.New("its log states no protocol")
	case p.MinReaderVersion > newestVersion:
		return fmt.Errorf("it needs a reader of version %d, and streamrun is one of version %d", p.MinReaderVersion, newestVersion)
	}
	for _, feature := range p.ReaderFeatures {
		if !slices.Contains(readerFeatures, feature) {
			return fmt.Errorf("it needs the reader feature %q, which streamrun lacks", feature)
		}
	}
	return nil
}

// A state is what the actions so far add up to.
type state struct {
	tree     *input.Files
	root     string
	protocol *protocol
	metadata *metadata
	files    map[fileKey]*dataFile
}

// A fileKey tells files apart. Deleting rows removes a file and adds it again with another vector.
type fileKey struct {
	path    string
	deleted deletionVectorID
}

func (s *state) replay(ctx context.Context, log segment) error {
	var sidecars []string
	fromCheckpoint := func(a *action) error {
		if a.Sidecar == nil {
			a.Remove = nil // a checkpoint keeps these only for vacuuming
			return s.apply(a)
		}
		path, err := resolve(input.Join(s.root, logFolder, "_sidecars"), a.Sidecar.Path)
		sidecars = append(sidecars, path)
		return err
	}
	if err := s.readActions(ctx, log.checkpoint, fromCheckpoint); err != nil {
		return err
	}
	if err := s.readActions(ctx, sidecars, fromCheckpoint); err != nil {
		return err
	}
	return s.readActions(ctx, log.commits, s.apply)
}

func (s *state) apply(a *action) error {
	s.protocol, s.metadata = cmp.Or(a.Protocol, s.protocol), cmp.Or(a.MetaData, s.metadata)
	f := cmp.Or(a.Add, a.Remove)
	if f == nil {
		return nil
	}
	if f.Path == "" {
		return errors.New("a file has no path")
	}
	// A file that is elsewhere is an error only if it stays in the table.
	local, _ := resolve(s.root, f.Path)
	key := fileKey{path: cmp.Or(local, f.Path)}
	if f.DeletionVector != nil {
		key.deleted = f.DeletionVector.deletionVectorID
	}
	if a.Add != nil {
		s.files[key] = f
	} else {
		delete(s.files, key)
	}
	return nil
}

// liveFiles returns the files, oldest first.
func (s *state) liveFiles() (files []*dataFile, err error) {
	files = slices.SortedFunc(maps.Values(s.files), func(a, b *dataFile) int {
		return cmp.Or(cmp.Compare(a.ModificationTime, b.ModificationTime), cmp.Compare(a.Path, b.Path))
	})
	seen := map[string]bool{}
	for _, f := range files {
		if f.local, err = resolve(s.root, f.Path); err != nil {
			return nil, err
		}
		if seen[f.local] {
			return nil, fmt.Errorf("its log lists %s twice", f.local)
		}
		seen[f.local] = true
	}
	return files, nil
}

var hasScheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*:/`)

// resolve turns a URI of the log, which may be relative to a folder, into a path.
func resolve(folder, uri string) (string, error) {
	scheme, rest := "", uri
	if found := hasScheme.FindString(uri); found != "" {
		scheme = strings.TrimSuffix(found, ":/")
		rest = uri[len(scheme)+1:]
	}
	path, err := url.PathUnescape(rest)
	switch inBucket := remote.IsS3(folder); {
	case err != nil:
		return "", fmt.Errorf("the path %q is malformed", uri)
	case scheme == "" && !strings.HasPrefix(path, "/"):
		return input.Join(folder, path), nil
	case inBucket && slices.Contains([]string{"s3", "s3a", "s3n"}, scheme): // Hadoop has names of its own for S3
		return "s3:" + path, nil
	case inBucket:
		return "", fmt.Errorf("it refers to %s, which is not in a bucket", uri)
	case scheme != "" && scheme != "file":
		return "", fmt.Errorf("it refers to %s, which is not a local file", uri)
	}
	return filepath.Clean(path), nil
}

func (s *state) readActions(ctx context.Context, paths []string, visit func(*action) error) error {
	for i, path := range paths {
		s.tree.OpenAhead(paths[i:])
		in, _, err := s.tree.Open(path)
		switch {
		case err != nil:
		case filepath.Ext(path) == ".json":
			err = in.Read(func(r io.Reader) error { return readCommit(path, r, visit) })
		default:
			err = readCheckpoint(in, visit)
		}
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
	}
	return nil
}

// readCommit reads a file with an action on each line.
func readCommit(path string, f io.Reader, visit func(*action) error) error {
	for lines, number := json.NewDecoder(f), 1; ; number++ {
		var a action
		err := lines.Decode(&a)
		if errors.Is(err, io.EOF) && number > 1 {
			return nil
		}
		if err != nil {
			return fmt.Errorf("%s: action %d is truncated or damaged: %w", path, number, err)
		}
		if err := visit(&a); err != nil {
			return fmt.Errorf("%s: action %d: %w", path, number, err)
		}
	}
}
