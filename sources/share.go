package sources

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"streamrun/internal/codec"
	"streamrun/internal/remote"
	"streamrun/sources/internal/input"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// A Share tells another process which of a graph's splits to read.
type Share struct {
	// Inputs are just those that hold the splits, and Vertices says whether
	// [Options.Vertices] does.
	Inputs   []string
	Vertices bool
	Pins     []kafka.Snapshot
	Tables   []TableVersion
	// Versions pins the remote files among the inputs.
	Versions map[string]string
	// Agreements is what its files have taken over from the other inputs.
	Agreements json.RawMessage
	// The share is those from First up to End, of so many Splits in these inputs.
	First, End, Splits int
}

// Shares begins a pass that other processes will read, and divides it into at most count
// parts. The graph must have been opened with [SpoolOff].
func (g *Graph) Shares(ctx context.Context, count int) ([]Share, error) {
	if g.log != nil {
		return nil, errors.New("a log of changes cannot be divided among processes")
	}
	starts := []int{0} // of each part, in splits
	for _, p := range g.parts {
		splits, err := p.edges.Splits(ctx)
		if err != nil {
			return nil, err
		}
		starts = append(starts, starts[len(starts)-1]+len(splits))
	}
	total := starts[len(g.parts)]
	shares := make([]Share, min(count, total))
	for i := range shares {
		first, end := total*i/len(shares), total*(i+1)/len(shares)
		from, _ := slices.BinarySearch(starts, first+1)
		to, _ := slices.BinarySearch(starts, end)
		from--
		shares[i] = Share{First: first - starts[from], End: end - starts[from], Splits: starts[to] - starts[from]}
		agreements := map[string]agreement{}
		for _, p := range g.parts[from:to] {
			shares[i].add(p, g.options.files)
			agreements[p.address] = p.agreement()
		}
		shares[i].Agreements, _ = json.Marshal(agreements) // they are plain data
	}
	return shares, nil
}

func (p *part) agreement() (a agreement) {
	if p.file != nil {
		a = p.file.agreement
	}
	a.Sides = p.rules.Sides
	return a
}

func (s *Share) add(p *part, files *input.Files) {
	s.Vertices = p.address == ""
	switch {
	case p.file != nil && remote.Is(p.address):
		if s.Versions == nil {
			s.Versions = map[string]string{}
		}
		address := files.Address(p.address)
		s.Inputs = append(s.Inputs, address)
		s.Versions[address] = files.Client.Version(p.address)
	case !s.Vertices:
		s.Inputs = append(s.Inputs, p.address)
	}
	if p.topic != nil {
		s.Pins = append(s.Pins, p.topic.Snapshot())
	}
	if p.table != nil {
		s.Tables = append(s.Tables, *p.table)
	}
}

// Read passes the share to use, given the options that its graph was opened with. It returns
// what that graph's [Graph.Findings] must be told.
func (s Share) Read(ctx context.Context, options Options, use func(stream.Source) error) (findings codec.Func, err error) {
	options.Spool = SpoolOff
	options.Kafka.Pins = s.Pins
	options.Kafka.Unverified = true
	options.Tables = s.Tables
	if s.Agreements != nil {
		if err := json.Unmarshal(s.Agreements, &options.agreements); err != nil {
			return nil, err
		}
	}
	if !s.Vertices {
		options.Vertices = ""
	}
	g, err := open(ctx, s.Inputs, options)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	for address, version := range s.Versions {
		if name := g.options.admit(address); g.options.files.Client.Version(name) != version {
			return nil, fmt.Errorf("%s: %w", name, remote.ErrChanged)
		}
	}
	splits, err := g.Splits(ctx)
	if err != nil {
		return nil, err
	}
	if len(splits) != s.Splits {
		return nil, fmt.Errorf("%v: the input changed during the run, or differs between machines", remote.Redact(fmt.Sprint(s.Inputs)))
	}
	return g.Findings, use(stream.Splits(splits[s.First:s.End]))
}

// Findings reads what a share of the pass found in the topics, and verifies that.
func (g *Graph) Findings(c *codec.Coder) {
	topics := g.topics()
	for i := range codec.Pass(c, len(topics)) {
		var address string
		if !c.Reading() {
			address = topics[i].address
		}
		codec.String(c, &address)
		i = slices.IndexFunc(topics, func(p *part) bool { return p.address == address })
		if i < 0 {
			c.Fail(codec.ErrMismatch)
			return
		}
		topics[i].topic.Findings(c)
	}
}
