package report

import (
	"encoding/json"
	"fmt"
	"os"
)

// A Stored is a report that was read back, with those figures that runs are compared by.
type Stored struct {
	Report
	Result struct {
		StretchFigures
		Kind        string          `json:"kind"`
		Stretch     *StretchFigures `json:"stretch"`
		CutFraction *Number         `json:"cut_fraction"`
		Cost        *Number         `json:"cost"`
		Levels      []struct {
			Clusters int `json:"clusters"`
		} `json:"levels"`
		// Runs are those of a comparison.
		Runs []Stored `json:"runs"`
	} `json:"result"`
}

// StretchFigures describe a tree.
type StretchFigures struct {
	Mean      *Number `json:"mean"`
	Histogram []Bin   `json:"histogram"`
}

// A Bin counts the edges whose stretch is at least From, and below twice that.
type Bin struct {
	From  *Number `json:"from"`
	Edges int64   `json:"edges"`
}

// Stretch returns the figures of a run that measured a tree.
func (s *Stored) Stretch() StretchFigures {
	if s.Result.Stretch != nil {
		return *s.Result.Stretch
	}
	return s.Result.StretchFigures
}

// Read returns the run that a file reports on, or all those of a comparison.
func Read(path string) ([]Stored, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var s Stored
	switch err := json.Unmarshal(text, &s); {
	case s.FormatVersion > FormatVersion:
		return nil, fmt.Errorf("%s: its format version is %d, and this streamrun reads up to %d; upgrade streamrun", path, s.FormatVersion, FormatVersion)
	case err != nil:
		return nil, fmt.Errorf("%s is not a report that --report wrote: %w", path, err)
	case s.FormatVersion < 1 || s.Command == "":
		return nil, fmt.Errorf("%s is not a report that --report wrote: it lacks format_version or command", path)
	case s.Command == "compare":
		return s.Result.Runs, nil
	}
	return []Stored{s}, nil
}
