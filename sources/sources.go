// Package sources opens graphs by address: files, folders, globs and Delta tables, on this machine or
// in S3 buckets; files over HTTP; standard input; Kafka topics and generators. A file's format is told by its content.
package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"streamrun/internal/remote"
	"streamrun/sources/gen"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/records"
	"streamrun/sources/internal/spool"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// A Graph is the edges of several inputs as one [stream.Source].
type Graph struct {
	options Options
	rules   records.Rules
	parts   []*part
	files   []string
	spool   *spool.Store
	// log, if set, has the parts that are changes.
	log *changeLog
}

// A part is one file, table, topic or generator.
type part struct {
	address string // "" for the list of vertices
	// name and describe say how it is read, unless that is nil.
	name     string
	describe func() string

	records records.Source
	layout  *columns.Layout // nil if it has no columns
	rules   records.Rules
	cost    cost
	// edges is its records under its rules, perhaps spooled. It is nil for a part of the log, other than the first.
	edges stream.Source

	// At most one of these is set.
	file  *filePart
	topic *kafka.Topic
	table *TableVersion
}

// A cost says what it takes to read an input again.
type cost int

const (
	cheap cost = iota
	// generated inputs promise to need no storage.
	generated
	slow
	impossible
)

// Open prepares the inputs, and reports what can be seen to be wrong with them
// without reading their edges. Close the graph after use.
func Open(ctx context.Context, inputs []string, options Options) (*Graph, error) {
	if len(inputs) == 0 {
		return nil, errors.New("no input is given")
	}
	return open(ctx, inputs, options)
}

func open(ctx context.Context, inputs []string, options Options) (*Graph, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	options.Spool = cmp.Or(options.Spool, SpoolAuto)
	if dir := options.spoolDir(); dir != "" {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return nil, fmt.Errorf("cannot use the spool folder: %w", err)
		}
	}
	options.files = input.NewFiles(options.ReadAhead, options.spoolDir())
	defer context.AfterFunc(ctx, options.files.Cancel)()
	g := &Graph{options: options, spool: spool.NewStore(options.spoolDir())}
	g.rules, _ = options.rules() // they have been checked
	if err := g.addAll(ctx, inputs); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

func (g *Graph) addAll(ctx context.Context, inputs []string) error {
	paths := &finder{Files: g.options.files, enclosing: map[string]*managedTable{}, entered: map[string]bool{}}
	for _, address := range inputs {
		if err := g.add(ctx, address, paths); err != nil {
			return err
		}
	}
	if err := g.readFiles(ctx); err != nil {
		return err
	}
	if err := g.addVertices(); err != nil {
		return err
	}
	if len(g.parts) == 0 {
		return fmt.Errorf("%s: the input is empty", strings.Join(inputs, ", "))
	}
	g.separateSides()
	g.gatherLog()
	for _, p := range g.parts {
		if !g.log.has(p) {
			p.edges = g.spooled(p.rules.Edges(p.records), p.cost)
		}
	}
	return nil
}

func (g *Graph) add(ctx context.Context, address string, paths *finder) error {
	if strings.HasPrefix(address, gen.Scheme) {
		source, err := gen.Open(address)
		g.parts = append(g.parts, &part{address: address, records: records.Of(source), cost: generated})
		return err
	}
	if strings.HasPrefix(address, kafka.Scheme) {
		return g.addTopic(ctx, address)
	}
	address = g.options.admit(address)
	all, err := paths.expand(address)
	for i := 0; i < len(all) && err == nil; i++ {
		if all[i].isTable {
			err = g.addTable(ctx, all[i].path)
		} else {
			g.addFile(all[i].path, address)
		}
	}
	return err
}

func (g *Graph) addTopic(ctx context.Context, address string) error {
	o, k := &g.options, g.options.Kafka
	k.Src = o.Src
	k.Dst = o.Dst
	k.Weight = o.Weight
	k.Delimiter = o.Delimiter
	k.Decimal = o.Decimal
	k.Reading = records.Reading{Columns: o.columns(), Rules: g.rules, Changes: o.changes()}
	t, err := kafka.Open(ctx, address, k)
	if err != nil {
		return err
	}
	g.parts = append(g.parts, &part{address: address, name: address, describe: t.Describe, records: t.Records, layout: t.Layout(), rules: g.rules, cost: slow, topic: t})
	return nil
}

func (g *Graph) addVertices() error {
	path := g.options.admit(g.options.Vertices)
	if path == "" {
		return nil
	}
	t, err := openIDs(path, Options{Encoding: g.options.Encoding, files: g.options.files})
	if err != nil {
		return err
	}
	column, err := t.idColumn()
	p := &part{records: declaring(t), cost: slow}
	if t.file.in.OneShot() {
		p.cost = impossible
	}
	if err == nil {
		space := columns.IDSpace(t.file.Names()[column])
		p.rules.Sides = [2]string{space, space}
	}
	g.files = append(g.files, path)
	g.parts = append(g.parts, p)
	return err
}

// spooled wraps a source that is dear to read again, as far as the options allow.
func (g *Graph) spooled(source stream.Source, c cost) stream.Source {
	if mode := g.options.Spool; c == cheap || mode == SpoolOff || mode == SpoolPipes && c != impossible || mode == SpoolAuto && c == generated {
		return source
	}
	return g.spool.Wrap(source, g.options.Spool == SpoolAuto && c != impossible)
}

// Splits implements [stream.Source].
func (g *Graph) Splits(ctx context.Context) ([]stream.Split, error) {
	for !g.IsSettled() {
		if _, err := g.Settle(ctx, runtime.GOMAXPROCS(0), func(int64, float64) {}); err != nil {
			return nil, err
		}
	}
	var all []stream.Source
	for _, p := range g.parts {
		all = append(all, p.edges)
	}
	return joined(all).Splits(ctx)
}

// joined is several sources as one. Any of them may be nil.
type joined []stream.Source

func (j joined) Splits(ctx context.Context) (all []stream.Split, err error) {
	for _, source := range j {
		if source == nil {
			continue
		}
		splits, err := source.Splits(ctx)
		if err != nil {
			return nil, err
		}
		all = append(all, splits...)
	}
	return all, nil
}

func (g *Graph) topics() []*part {
	return slices.DeleteFunc(slices.Clone(g.parts), func(p *part) bool { return p.topic == nil })
}

// Describe says how the inputs are read: their formats, and the columns used
// and ignored. Inputs that are read alike share a line.
func (g *Graph) Describe() []string {
	var ways []string
	names := map[string][]string{}
	for _, p := range g.parts {
		if p.describe == nil {
			continue
		}
		how := p.describe() + p.rules.String() + g.log.describe(p)
		if names[how] == nil {
			ways = append(ways, how)
		}
		names[how] = append(names[how], p.name)
	}
	lines := make([]string, len(ways))
	for i, how := range ways {
		inputs := names[how][0]
		if others := len(names[how]) - 1; others > 0 {
			inputs += fmt.Sprintf(" and %d more", others)
		}
		lines[i] = inputs + " as " + how
	}
	return lines
}

// Files returns the paths of the files read.
func (g *Graph) Files() []string { return slices.Clone(g.files) }

// ErrPipe reports an input that cannot be read by a later run or by another process.
var ErrPipe = errors.New("is a pipe; convert it to a file first")

// Versions returns, for each of [Graph.Files], text that changes when it does. It fails with [ErrPipe].
func (g *Graph) Versions() (map[string]string, error) {
	versions := map[string]string{}
	for _, path := range g.files {
		version, err := g.options.files.Version(path)
		if path == stdinName || err == nil && version == "" {
			return nil, fmt.Errorf("%q %w", path, ErrPipe)
		}
		if err != nil {
			return nil, err
		}
		versions[path] = version
	}
	return versions, nil
}

// Traffic counts the requests for remote inputs, and the bytes that they have brought.
type Traffic = remote.Usage

// Traffic returns the accounts so far.
func (g *Graph) Traffic() Traffic { return g.options.files.Usage() }

// SpoolBytes returns the size of the spool.
func (g *Graph) SpoolBytes() int64 { return g.spool.Size() }

// Snapshots says what was read of each topic.
func (g *Graph) Snapshots() (snapshots []kafka.Snapshot) {
	for _, p := range g.topics() {
		snapshots = append(snapshots, p.topic.Snapshot())
	}
	return snapshots
}

// Close removes the scratch files and ends all connections.
func (g *Graph) Close() {
	g.spool.Close()
	g.options.files.Close()
	g.log.close()
	for _, p := range g.topics() {
		p.topic.Close()
	}
}
