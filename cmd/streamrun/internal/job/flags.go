package job

import (
	"errors"
	"math"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"streamrun/passes"
	"streamrun/sources"
)

// commonFlags are the flags of every command.
type commonFlags struct {
	out, report, config string
	quiet, spreadsheet  bool
	Method              string
	Epsilon             float64
	Seed                uint64
	Source              sources.Options
	kafka               kafkaFlags
	spark               sparkFlags
	Limits              passes.Options

	checkpoint, logFormat, metricsAddress string
	checkpointEvery                       time.Duration
}

func (c *commonFlags) declare(flags *pflag.FlagSet, methods []string) {
	flags.StringVarP(&c.out, "out", "o", "", "write the result to `FILE` (.csv, .tsv, .jsonl, .arrow, .parquet), s3:// or kafka://")
	flags.StringVar(&c.report, "report", "", "write a JSON report to `FILE`")
	flags.BoolVar(&c.Source.Directed, "directed", false, "follow edges from source to destination only")
	OneOf(flags, &c.Method, "method", "how to solve", append([]string{"auto"}, methods...)...)
	AtLeast(flags, &c.Epsilon, "epsilon", 0, 0, "allow a relative error of `E`; 0 is exact")
	flags.Uint64Var(&c.Seed, "seed", 1, "derive all random choices from `N`")

	c.Limits.EdgesPerVertex = new(int)
	AtLeast(flags, c.Limits.EdgesPerVertex, "edges-per-vertex", passes.DefaultEdgesPerVertex, 0, "hold at most `K` edges per vertex; unless this is given, a million in any case")
	textFlag(flags, "memory", "cap the resident memory at `SIZE`, such as 512MiB", c.setMemory)
	AtLeast(flags, &c.Limits.MaxPasses, "max-passes", 0, 1, "stop after `N` passes with the best answer so far")
	flags.BoolVarP(&c.quiet, "quiet", "q", false, "print no progress and no summary")
	for _, t := range topics {
		t.declare(c, flags)
	}
}

func (c *commonFlags) declareRunning(flags *pflag.FlagSet) {
	AtLeast(flags, &c.Limits.Workers, "workers", 0, 1, "read with `N` workers (default one per core)")
	flags.StringVar(&c.Source.Spool, "spool", sources.SpoolAuto, "keep a disk copy of slow inputs: auto, off or a `DIR`")
	flags.StringVar(&c.checkpoint, "checkpoint", "", "save progress in `DIR` after a pass, and resume from there")
	flags.DurationVar(&c.checkpointEvery, "checkpoint-every", 0, "save at most once per `DURATION`; 0 is after every pass (default as often as is cheap)")
	flags.StringVar(&c.config, "config", "", "take further flags and inputs from a YAML `FILE`")
	flags.BoolVar(&c.spreadsheet, "spreadsheet", false, "write CSV for a spreadsheet, in which no ID can run as a formula")
	OneOf(flags, &c.logFormat, "log-format", "the lines on stderr", "text", "json")
	flags.StringVar(&c.metricsAddress, "metrics-addr", "", "serve Prometheus metrics at `[HOST:]PORT`; the default host is loopback")
}

func (c *commonFlags) declareReading(flags *pflag.FlagSet) {
	o := &c.Source
	flags.StringVar(&o.Src, "src", "", "the source `COLUMN`, by name or by number from 1")
	flags.StringVar(&o.Dst, "dst", "", "the destination `COLUMN`")
	flags.StringVar(&o.Weight, "weight", "", "the length `COLUMN`, or none for unit lengths")
	flags.StringVar(&o.ReverseWeight, "reverse-weight", "", "with --directed, the `COLUMN` with the length from destination to source")
	flags.StringVar(&o.MissingWeight, "missing-weight", "fail", "what becomes of a row without a length: `fail|skip|NUMBER`")
	textFlag(flags, "bipartite", "take the sources and the destinations as separate vertices (default where a file says so)",
		lookUp(&o.Bipartite, map[string]*bool{"yes": new(true), "true": new(true), "no": new(false), "false": new(false)}, "true or false"))
	flags.Lookup("bipartite").NoOptDefVal = "true"
	flags.StringVar(&o.Format, "format", "auto", "read files in the format `NAME`, such as edge-list, adjacency-list or matrix")
	OneOf(flags, &o.Changes, "changes", "how records update and delete edges", "auto", "keyed", "debezium", "none")
	flags.StringVar(&o.Op, "op", "", "the `COLUMN` that says whether a row sets its key's edge or removes it")
	flags.StringVar(&o.Key, "key", "", "the `COLUMNS`, with commas, that tell one edge from another in a log of changes (default its ends)")
	flags.StringVar(&o.Vertices, "vertices", "", "also count the IDs in `FILE` as vertices, with or without edges")
	textFlag(flags, "header", "whether text starts with column names: `yes|no` (default detect)",
		lookUp(&o.Header, map[string]*bool{"yes": new(true), "true": new(true), "no": new(false), "false": new(false), "auto": nil}, "yes or no"))
	textFlag(flags, "delimiter", "the `CHAR` between fields, or tab or space (default detect)", func(text string) error {
		if len(text) == 1 && text != `"` && text != "\n" {
			o.Delimiter = text[0]
			return nil
		}
		return lookUp(&o.Delimiter, map[string]byte{"tab": '\t', `\t`: '\t', "space": ' '}, "one character, tab or space")(text)
	})
	textFlag(flags, "decimal", "the decimal mark: `point|comma` (default detect)",
		lookUp(&o.Decimal, map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}, "point or comma"))
	textFlag(flags, "comments", "the `CHARS` that start a comment line, or none (default #, % and //)", func(text string) error {
		o.Comments = &text
		if text == "none" {
			text = ""
		}
		return nil
	})
	flags.StringVar(&o.Encoding, "encoding", "", "the code `PAGE` of text that is not Unicode (default windows-1252)")
}

func (c *commonFlags) setMemory(text string) error {
	size, err := humanize.ParseBytes(text)
	if err != nil || size == 0 || size > math.MaxInt64 {
		return errors.New("it must be a size such as 512MiB or 4GiB")
	}
	c.Limits.Memory = int64(size)
	return nil
}
