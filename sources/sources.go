// Package sources opens graphs by address: files, folders, globs, Delta tables, standard
// input, Kafka topics and generators. A file's format is told by its content.
package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"streamrun/sources/gen"
	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/spool"
	"streamrun/sources/kafka"
	"streamrun/stream"
)

// The values of [Options.Spool] other than a folder.
const (
	// SpoolAuto copies slow and one-shot inputs to the temporary folder. If that
	// has no room, slow ones are reread.
	SpoolAuto = "auto"
	// SpoolPipes copies only the inputs that cannot be reread.
	SpoolPipes = "pipes"
	// SpoolOff rereads every input.
	SpoolOff = "off"
)

// Options says how to read the inputs. The zero value detects everything.
type Options struct {
	// Src, Dst and Weight choose columns by name, or by number from 1. The weight
	// "none" gives every edge length 1.
	Src, Dst, Weight string
	// Vertices is a file that lists vertices, which may have no edges.
	Vertices string
	// Directed makes a symmetric matrix yield both directions of each edge.
	Directed bool
	// Spool is [SpoolAuto] (the default), [SpoolPipes], [SpoolOff] or a folder.
	Spool string
	// Stdin is the input named "-"; nil means [os.Stdin].
	Stdin io.Reader

	// Kafka applies to topics. Its fields for columns and text are set from here.
	Kafka kafka.Options
	// Tables pins Delta tables, by their paths as given. Others are read at their latest version.
	Tables []TableVersion

	// Header says whether a text's first row names the columns.
	Header *bool
	// Delimiter separates a text's fields; a space stands for any run of blanks.
	Delimiter byte
	// Decimal is a text's decimal mark.
	Decimal byte
	// Comments holds the characters that start a comment line.
	Comments *string
	// Encoding names the code page of text that is not Unicode.
	Encoding string
}

func (o *Options) columns() columns.Choice {
	return columns.Choice{Src: o.Src, Dst: o.Dst, Weight: o.Weight}
}

func (o *Options) spoolDir() string {
	if o.Spool == SpoolAuto || o.Spool == SpoolPipes || o.Spool == SpoolOff {
		return ""
	}
	return o.Spool
}

// A Graph is the edges of several inputs as one [stream.Source].
type Graph struct {
	options Options
	parts   []part
	files   []string
	spool   *spool.Store
}

// A part is one file, table, topic or generator.
type part struct {
	stream.Source
	address string // "" for the list of vertices
	// describe, if set, says how the input of this name is read.
	name     string
	describe func() string
	// One of these may be set, to what the source is or spools.
	topic *kafka.Topic
	table *TableVersion
}

// Open prepares the inputs, and reports what can be seen to be wrong with them
// without reading their edges. Close the graph after use.
func Open(ctx context.Context, inputs []string, options Options) (*Graph, error) {
	if len(inputs) == 0 {
		return nil, errors.New("no input is given")
	}
	return open(ctx, inputs, options)
}

func open(ctx context.Context, inputs []string, options Options) (*Graph, error) {
	options.Spool = cmp.Or(options.Spool, SpoolAuto)
	if dir := options.spoolDir(); dir != "" {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return nil, fmt.Errorf("cannot use the spool folder: %w", err)
		}
	}
	g := &Graph{options: options, spool: spool.NewStore(options.spoolDir())}
	paths := &finder{enclosing: map[string]*managedTable{}, entered: map[string]bool{}}
	for _, address := range inputs {
		if err := g.add(ctx, address, paths); err != nil {
			g.Close()
			return nil, err
		}
	}
	if options.Vertices != "" {
		f, err := openIDs(options.Vertices)
		if err != nil {
			g.Close()
			return nil, err
		}
		g.files, g.parts = append(g.files, options.Vertices), append(g.parts, part{Source: g.spooled(declaring(f), false, f.in.OneShot())})
	}
	if len(g.parts) == 0 {
		return nil, fmt.Errorf("%s: the input is empty", strings.Join(inputs, ", "))
	}
	return g, nil
}

func (g *Graph) add(ctx context.Context, address string, paths *finder) error {
	if strings.HasPrefix(address, gen.Scheme) {
		source, err := gen.Open(address)
		if err == nil {
			g.parts = append(g.parts, part{Source: g.spooled(source, true, false), address: address})
		}
		return err
	}
	if strings.HasPrefix(address, kafka.Scheme) {
		return g.addTopic(ctx, address)
	}
	all, err := paths.expand(address)
	for i := 0; i < len(all) && err == nil; i++ {
		if all[i].isTable {
			err = g.addTable(ctx, all[i].path)
		} else {
			err = cmp.Or(ctx.Err(), g.addFile(all[i].path))
		}
	}
	return err
}

func (g *Graph) addTopic(ctx context.Context, address string) error {
	o, k := &g.options, g.options.Kafka
	k.Src, k.Dst, k.Weight, k.Delimiter, k.Decimal = o.Src, o.Dst, o.Weight, o.Delimiter, o.Decimal
	t, err := kafka.Open(ctx, address, k)
	if err != nil {
		return err
	}
	g.parts = append(g.parts, part{Source: g.spooled(t, false, false), address: address, name: address, describe: t.Describe, topic: t})
	return nil
}

func (g *Graph) addFile(path string) error {
	f, err := openFile(path, &g.options)
	if err != nil {
		return err
	}
	g.files = append(g.files, path)
	if len(f.Names()) == 0 {
		return nil
	}
	layout, constants, err := chooseColumns(g.options.columns(), f.Names(), path)
	if err != nil {
		return fmt.Errorf("%s: %w", f.in.Name, err)
	}
	source, err := f.Edges(layout, constants)
	if err != nil {
		return err
	}
	if f.slow || f.in.OneShot() {
		source = g.spooled(source, false, f.in.OneShot())
	}
	describe := func() string {
		if len(constants) > 0 {
			return f.Format() + " with columns in its folder names: " + layout.String()
		}
		return f.Format() + ": " + layout.String()
	}
	g.parts = append(g.parts, part{Source: source, address: path, name: f.in.Name, describe: describe})
	return nil
}

// spooled wraps a source that is slow to read. A generator is spooled only when
// a folder is named, because it promises to need no storage.
func (g *Graph) spooled(source stream.Source, generated, oneShot bool) stream.Source {
	if mode := g.options.Spool; mode == SpoolOff || mode == SpoolPipes && !oneShot || mode == SpoolAuto && generated {
		return source
	}
	return g.spool.Wrap(source, g.options.Spool == SpoolAuto && !oneShot)
}

// Splits implements [stream.Source].
func (g *Graph) Splits(ctx context.Context) ([]stream.Split, error) {
	var all []stream.Split
	for _, part := range g.parts {
		splits, err := part.Splits(ctx)
		if err != nil {
			return nil, err
		}
		all = append(all, splits...)
	}
	return all, nil
}

func (g *Graph) topics() []part {
	return slices.DeleteFunc(slices.Clone(g.parts), func(p part) bool { return p.topic == nil })
}

// Advance returns the records that the topics have gained, or nil if there are none. Call it
// after a pass. Once they have been read, one time, they are part of the graph.
func (g *Graph) Advance(ctx context.Context) (stream.Source, error) {
	var gained Graph
	for _, p := range g.topics() {
		added, err := p.topic.Advance(ctx)
		if spooled, ok := p.Source.(*spool.Source); ok && added != nil {
			added, err = spooled.Extend(ctx, added)
		}
		if err != nil {
			return nil, err
		}
		if added != nil {
			gained.parts = append(gained.parts, part{Source: added})
		}
	}
	if gained.parts == nil {
		return nil, nil
	}
	return &gained, nil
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
		how := p.describe()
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

// SpoolBytes returns the size of the spool.
func (g *Graph) SpoolBytes() int64 { return g.spool.Size() }

// Snapshots says what was read of each topic.
func (g *Graph) Snapshots() (snapshots []kafka.Snapshot) {
	for _, p := range g.topics() {
		snapshots = append(snapshots, p.topic.Snapshot())
	}
	return snapshots
}

// Close removes the spool and ends all connections.
func (g *Graph) Close() {
	g.spool.Close()
	for _, p := range g.topics() {
		p.topic.Close()
	}
}
