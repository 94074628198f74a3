package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"time"

	"streamrun/internal/remote"
)

// Files is the folders of this machine and those of buckets, as one tree. In a bucket, a folder is
// what some keys begin with, up to a slash. Only one goroutine may look at folders at a time.
type Files struct {
	*remote.Client
	// listings has the sorted names that begin with each prefix.
	listings map[string][]string
}

// NewFiles takes the arguments of [remote.NewClient].
func NewFiles(readAhead int64, scratchDir string) *Files {
	return &Files{remote.NewClient(readAhead, scratchDir), map[string][]string{}}
}

// Join is [filepath.Join] that leaves a remote address as it is.
func Join(folder string, names ...string) string {
	if remote.Is(folder) {
		return strings.TrimSuffix(folder, "/") + "/" + strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), "/")
	}
	return filepath.Join(append([]string{folder}, names...)...)
}

// Dir is [filepath.Dir] for which a bucket or a host is a root.
func Dir(name string) string {
	if !remote.Is(name) {
		return filepath.Dir(name)
	}
	if strings.Count(name, "/") <= len("//") {
		return name
	}
	return name[:strings.LastIndex(name, "/")]
}

// listed returns the names that begin with a prefix, if an earlier listing covers that.
func (f *Files) listed(prefix string) (names []string, ok bool) {
	for wider, all := range f.listings {
		if strings.HasPrefix(prefix, wider) {
			first, _ := slices.BinarySearch(all, prefix)
			count := sort.Search(len(all)-first, func(i int) bool { return !strings.HasPrefix(all[first+i], prefix) })
			return all[first : first+count], true
		}
	}
	return nil, false
}

func (f *Files) list(prefix string) ([]string, error) {
	if names, ok := f.listed(prefix); ok {
		return names, nil
	}
	names, err := f.List(prefix)
	if err == nil {
		slices.Sort(names)
		f.listings[prefix] = names
	}
	return names, err
}

// IsDir reports whether a name is known to be a folder.
func (f *Files) IsDir(name string) bool {
	if !remote.Is(name) {
		info, err := os.Stat(name)
		return err == nil && info.IsDir()
	}
	names, isListed := f.listed(Join(name))
	if isListed || !remote.IsS3(name) {
		return len(names) > 0
	}
	hasAny, _ := f.HasAny(Join(name)) // a prefix that may not be listed is of no use
	return hasAny
}

// Stat says whether a name is a folder or a file. It fails with [fs.ErrNotExist] if it is neither.
func (f *Files) Stat(name string) (isDir bool, err error) {
	if !remote.Is(name) {
		info, err := os.Stat(name)
		return err == nil && info.IsDir(), err
	}
	names, isListed := f.listed(name)
	switch {
	case !remote.IsS3(name):
		_, err := f.Client.Open(name)
		return false, err
	case strings.HasSuffix(name, "/") || Dir(name) == name:
	case isListed && len(names) > 0 && names[0] == name:
		return false, nil
	case !isListed:
		if o, err := f.Client.Open(name); !errors.Is(err, fs.ErrNotExist) && (err != nil || o.Size() > 0) {
			return false, err
		}
	}
	below, err := f.list(Join(name))
	if err == nil && len(below) == 0 {
		_, err = f.Client.Open(name) // it is missing, or empty
	}
	return len(below) > 0, err
}

// ReadDir returns the names within a folder, in order.
func (f *Files) ReadDir(folder string) (names []string, err error) {
	if !remote.IsS3(folder) {
		entries, err := os.ReadDir(folder)
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
		return names, err
	}
	below, err := f.list(Join(folder))
	for _, name := range below {
		// Consoles mark a folder by an empty object, whose name here is "".
		if own, _, _ := strings.Cut(strings.TrimPrefix(name, Join(folder)), "/"); own != "" {
			names = append(names, own)
		}
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

// Glob is [filepath.Glob]. In a bucket, a pattern without wildcards matches the names that begin with it.
func (f *Files) Glob(pattern string) (matches []string, err error) {
	if !remote.IsS3(pattern) {
		matches, _ = filepath.Glob(pattern) // a malformed one matches nothing
		return matches, nil
	}
	const wildcards = `*?[\`
	if !strings.ContainsAny(pattern, wildcards) {
		pattern += "*"
	}
	prefix, depth := pattern[:strings.IndexAny(pattern, wildcards)], strings.Count(pattern, "/")+1
	if Dir(prefix) == prefix {
		return nil, nil // buckets are not searched for
	}
	names, err := f.list(prefix)
	for _, name := range names {
		steps := strings.Split(name, "/")
		candidate := strings.Join(steps[:min(depth, len(steps))], "/")
		if isMatch, _ := path.Match(pattern, candidate); isMatch && !strings.HasSuffix(candidate, "/") {
			matches = append(matches, candidate)
		}
	}
	slices.Sort(matches)
	return slices.Compact(matches), err
}

// Version returns text that changes when a file does, or "" for a pipe.
func (f *Files) Version(name string) (string, error) {
	if remote.Is(name) {
		return f.Client.Version(name), nil
	}
	info, err := os.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return "", err
	}
	return fmt.Sprintf("%d bytes of %s", info.Size(), info.ModTime().UTC().Format(time.RFC3339Nano)), nil
}

// Open prepares a file, a named pipe or a remote object. It also returns the start of the decompressed contents.
func (f *Files) Open(name string) (in *Input, head []byte, err error) {
	if !remote.Is(name) {
		return openLocal(name)
	}
	object, err := f.Client.Open(name)
	if err != nil {
		return nil, nil, err
	}
	in = &Input{Name: name, object: object}
	_, head, err = in.peek(io.NewSectionReader(object.Reader(), 0, in.Size()), int(min(in.Size()+1, HeadSize)))
	return in, head, err
}
