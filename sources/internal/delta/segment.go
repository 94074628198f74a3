package delta

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"streamrun/sources/internal/input"
)

// A segment is the files of the log that make up one version: perhaps a checkpoint, and each commit after it.
type segment struct {
	version             int64
	checkpoint, commits []string
}

// These match names after their version. A checkpoint is one file, named by a UUID or not, or else several parts.
var (
	versioned       = regexp.MustCompile(`^(\d{20})\.(.*)$`)
	wholeCheckpoint = regexp.MustCompile(`^checkpoint\.(parquet|[0-9a-fA-F-]{36}\.(json|parquet))$`)
	checkpointPart  = regexp.MustCompile(`^checkpoint\.\d{10}\.(\d{10})\.parquet$`)
)

// A listing is the commits and the complete checkpoints of a log, by version.
type listing struct {
	commits     map[int64]string
	checkpoints map[int64][]string
	latest      int64
}

func list(tree *input.Files, folder string) (*listing, error) {
	entries, err := tree.ReadDir(folder)
	l := &listing{commits: map[int64]string{}, checkpoints: map[int64][]string{}, latest: -1}
	parts := map[[2]int64][]string{} // by version and number of parts
	for _, entry := range entries {
		name := versioned.FindStringSubmatch(entry)
		if name == nil {
			continue
		}
		version, _ := strconv.ParseInt(name[1], 10, 64) // one that is too large then has no predecessor
		path := input.Join(folder, entry)
		switch part := checkpointPart.FindStringSubmatch(name[2]); {
		case name[2] == "json":
			l.commits[version] = path
		case wholeCheckpoint.MatchString(name[2]):
			l.checkpoints[version] = []string{path}
		case part != nil:
			count, _ := strconv.ParseInt(part[1], 10, 64)
			key := [2]int64{version, count}
			parts[key] = append(parts[key], path)
			if int64(len(parts[key])) == count {
				l.checkpoints[version] = parts[key]
			}
		default:
			continue
		}
		l.latest = max(l.latest, version)
	}
	return l, err
}

func findSegment(tree *input.Files, folder string, version int64) (s segment, err error) {
	l, err := list(tree, folder)
	if err != nil {
		return s, err
	}
	if l.latest < 0 {
		return s, errors.New("its log has no commit")
	}
	s.version = version
	if version == Latest {
		s.version = l.latest
	}
	first := s.version
	for ; first >= 0 && l.checkpoints[first] == nil; first-- {
		if l.commits[first] == "" {
			return s, fmt.Errorf("its log lacks version %d, which version %d depends on", first, s.version)
		}
	}
	s.checkpoint = l.checkpoints[first]
	for v := first + 1; v <= s.version; v++ {
		s.commits = append(s.commits, l.commits[v])
	}
	return s, nil
}
