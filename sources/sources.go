// Package sources opens graphs by address: files, folders, globs, standard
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
	options  Options
	parts    []part
	files    []string
	readings []reading
	spool    *spool.Store
}

// A part is one file, topic or generator.
type part struct {
	stream.Source
	address string       // "" for the list of vertices
	topic   *kafka.Topic // that it is or spools, if any
}

// A reading is one way in which inputs were read.
type reading struct {
	how, first string
	others     int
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
	for _, address := range inputs {
		if err := g.add(ctx, address); err != nil {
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

func (g *Graph) add(ctx context.Context, address string) error {
	if strings.HasPrefix(address, gen.Scheme) {
		source, err := gen.Open(address)
		if err == nil {
			g.parts = append(g.parts, part{g.spooled(source, true, false), address, nil})
		}
		return err
	}
	if strings.HasPrefix(address, kafka.Scheme) {
		return g.addTopic(ctx, address)
	}
	paths, err := expand(address)
	for i := 0; i < len(paths) && err == nil; i++ {
		err = cmp.Or(ctx.Err(), g.addFile(paths[i]))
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
	g.parts = append(g.parts, part{g.spooled(t, false, false), address, t})
	g.note(address, t.Describe())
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
	layout, err := g.options.columns().Resolve(f.Names())
	if err != nil {
		return fmt.Errorf("%s: %w", f.in.Name, err)
	}
	if name := partitionedLength(path); name != "" && layout.Weight < 0 && g.options.Weight != columns.None {
		return fmt.Errorf("%s: the column %q is only in the folder names, which are not read; to ignore it, give --weight none", path, name)
	}
	source, err := f.edges(layout)
	if err != nil {
		return err
	}
	if f.slow || f.in.OneShot() {
		source = g.spooled(source, false, f.in.OneShot())
	}
	g.parts = append(g.parts, part{source, path, nil})
	g.note(f.in.Name, f.format+": "+layout.String())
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

func (g *Graph) note(name, how string) {
	if i := slices.IndexFunc(g.readings, func(r reading) bool { return r.how == how }); i >= 0 {
		g.readings[i].others++
		return
	}
	g.readings = append(g.readings, reading{how: how, first: name})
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
	lines := make([]string, len(g.readings))
	for i, r := range g.readings {
		if r.others > 0 {
			r.first += fmt.Sprintf(" and %d more", r.others)
		}
		lines[i] = r.first + " as " + r.how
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
