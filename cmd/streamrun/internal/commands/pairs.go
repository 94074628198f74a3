package commands

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"streamrun/algorithms/pairs"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/bulk"
	"streamrun/sources"
	"streamrun/stream"
)

// pairFlags choose the pairs of distance and route.
type pairFlags struct {
	path     string
	from, to []string
	file     *sources.Graph
}

func (f *pairFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.path, "pairs", "", "the `FILE` of vertex pairs")
	flags.StringArrayVar(&f.from, "source", nil, "instead of --pairs, go from vertex `V`; repeatable")
	flags.StringArrayVar(&f.to, "target", nil, "go from each source to vertex `W`; repeatable")
}

// open finds what is wrong with the flags or the file, before any long work. Pairs are read as edges without lengths.
func (f *pairFlags) open(j *job.Job, isFromStore bool) (err error) {
	switch {
	case (f.path == "") != (f.from != nil) || (f.from == nil) != (f.to == nil):
		return job.Usagef("%s needs --pairs, or else --source and --target", j.Command.Name)
	case isFromStore && j.Source.Directed:
		return job.Usagef("%s cannot honour --directed with stored trees or labels, which are undirected", j.Command.Name)
	case f.path == "":
		return nil
	}
	options := sources.Options{Weight: "none"}
	if len(j.Record.Inputs) == 0 { // the reading flags have no graph to apply to
		options = j.Source
		options.Weight = "none"
		options.Vertices = ""
	}
	f.file, err = j.OpenSideFile(f.path, options)
	return err
}

// eachID visits the pairs in order. Place says where a pair stands.
func (f *pairFlags) eachID(j *job.Job, visit func(pair pairs.Pair, place func() string) error) error {
	for _, from := range f.from {
		for _, to := range f.to {
			pair := pairs.Pair{From: stream.ParseID(from), To: stream.ParseID(to)}
			if err := visit(pair, func() string { return "--source " + from + " --target " + to }); err != nil {
				return err
			}
		}
	}
	if f.file == nil {
		return nil
	}
	return j.EachBatch(f.file, func(rows *stream.Rows) error {
		for row := range rows.Length {
			if err := visit(pairs.Pair{From: rows.Src.At(row), To: rows.Dst.At(row)}, func() string { return rows.Where(row) }); err != nil {
				return err
			}
		}
		return j.Context.Err()
	})
}

// each is [pairFlags.eachID] for vertices that must be known.
func (f *pairFlags) each(j *job.Job, vertices *stream.Vertices, visit func(u, v uint32) error) error {
	return f.eachID(j, func(pair pairs.Pair, place func() string) error {
		ends, err := findEnds(vertices, pair)
		if err != nil {
			return fmt.Errorf("%s: %w", place(), err)
		}
		return visit(ends[0], ends[1])
	})
}

func findEnds(vertices *stream.Vertices, pair pairs.Pair) (ends [2]uint32, err error) {
	for end, id := range [...]stream.ID{pair.From, pair.To} {
		v, ok := vertices.Find(id)
		if !ok {
			return ends, fmt.Errorf("%q is %w", id, stream.ErrUnknownVertex)
		}
		ends[end] = v
	}
	return ends, nil
}

// readAll returns the pairs and where each stands. They are read before the graph, perhaps from a pipe, so an unknown vertex shows only later.
func (f *pairFlags) readAll(j *job.Job) (asked []pairs.Pair, places []string, err error) {
	account := bulk.NewAccount(j.Engine.Budget().Allow("the pairs so far"))
	err = f.eachID(j, func(pair pairs.Pair, where func() string) (err error) {
		place := where()
		if asked, err = bulk.AppendIn(account, asked, pair); err != nil {
			return err
		}
		if places, err = bulk.AppendIn(account, places, place); err != nil {
			return err
		}
		return account.Add(int64(bulk.Headroom(int(bulk.Size(pair, place))))) // the allocator rounds each text up
	})
	return asked, places, err
}

// solve answers the pairs from the graph itself, and reports on them.
func (f *pairFlags) solve(j *job.Job, withPaths bool) (asked []pairs.Pair, answers []pairs.Answer, err error) {
	if err := j.Open(); err != nil {
		return nil, nil, err
	}
	asked, places, err := f.readAll(j)
	if err != nil {
		return nil, nil, err
	}
	answers, err = pairs.Solve(j.Context, j.Engine, pairs.Options{Directed: j.Source.Directed, Epsilon: j.Epsilon, Paths: withPaths}, asked)
	for i := 0; i < len(asked) && errors.Is(err, stream.ErrUnknownVertex); i++ {
		if _, unknown := findEnds(j.Engine.Vertices(), asked[i]); unknown != nil {
			return nil, nil, fmt.Errorf("%s: %w", places[i], unknown)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	describeAnswers(j, answers)
	return asked, answers, nil
}

func describeAnswers(j *job.Job, answers []pairs.Answer) {
	unconnected := 0
	for _, a := range answers {
		if math.IsInf(a.Distance, 1) {
			unconnected++
		}
	}
	r, ratio := &j.Record, 1+j.Epsilon
	if j.Engine.CutShort() {
		ratio = math.Inf(1)
	}
	r.Result = report.Figures{"pairs": len(answers), "unconnected": unconnected}
	r.Guarantee = fmt.Sprintf("%s, %d without a path; the distances are %s", report.Count(len(answers), "pair", ""), unconnected,
		quality(ratio, "exact", "lengths of real paths, with no bound certified"))
	j.Certify(ratio, false)
	if unconnected > 0 && !r.StoppedEarly {
		adviseLargestComponent(j, "some pairs have no path")
	}
}

// adviseLargestComponent follows a sign that the graph is not connected.
func adviseLargestComponent(j *job.Job, sign string) {
	j.Record.Advice = sign + "; 'streamrun convert --largest-component' keeps the graph's largest connected part"
	if j.Source.Directed {
		j.Record.Advice = sign + "; 'streamrun convert --largest-component --directed' keeps the largest part in which all vertices reach each other"
	}
}
