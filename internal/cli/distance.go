package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/algorithms/labels"
	"streamrun/internal/labelfile"
	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/sources"
	"streamrun/stream"
)

func distanceCommand() *command {
	var treePath, labelsPath, pairsPath string
	return &command{
		name:  "distance",
		short: "Distances between pairs of vertices, from stored trees or labels",
		long: `Writes u,v,distance for each row of the pairs file, which has two columns of vertex
IDs. With several trees the least distance is taken, which is the best estimate.
No edge is read, so the graph need not be given.`,
		example: `  streamrun distance --tree trees.arrow --pairs pairs.csv
  streamrun distance --labels labels.arrow --pairs pairs.csv`,
		noGraph: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&treePath, "tree", "", "the `FILE` that the tree command wrote")
			flags.StringVar(&labelsPath, "labels", "", "the `FILE` that the labels command wrote")
			flags.StringVar(&pairsPath, "pairs", "", "the `FILE` of vertex pairs")
		},
		required: []string{"pairs"},
		run: func(j *job) error {
			switch {
			case (treePath == "") == (labelsPath == ""):
				return usagef("distance needs --tree or --labels, and not both")
			case labelsPath != "":
				return distancesFromLabels(j, labelsPath, pairsPath)
			}
			return distancesFromTrees(j, treePath, pairsPath)
		},
	}
}

func distancesFromTrees(j *job, treePath, pairsPath string) error {
	forest, err := j.readForest(treePath)
	if err != nil {
		return err
	}
	j.record.Result["trees"] = len(forest.Metrics)
	return writeDistances(j, pairsPath, forest.Vertices, report.Count(len(forest.Metrics), "tree", ""), func(u, v uint32) float64 {
		_, distance := closest(forest, u, v)
		return distance
	})
}

func distancesFromLabels(j *job, labelsPath, pairsPath string) error {
	if err := j.protect(labelsPath); err != nil {
		return err
	}
	set, err := labelfile.Read(j.ctx, labelsPath, j.limits.Memory)
	if err != nil {
		return err
	}
	return writeDistances(j, pairsPath, set.Vertices, "labels", func(u, v uint32) float64 { return labels.Distance(set.Labels[u], set.Labels[v]) })
}

func writeDistances(j *job, pairsPath string, vertices *stream.Vertices, origin string, distance func(u, v uint32) float64) error {
	rows, err := j.result.Begin(schema("distance", idColumn("u"), idColumn("v"), floatColumn("distance")), output.IDTypeOf(vertices))
	if err != nil {
		return err
	}
	pairs, err := j.eachPair(pairsPath, vertices, func(u, v uint32) error {
		rows.ID(vertices.ID(u))
		rows.ID(vertices.ID(v))
		rows.Float(distance(u, v))
		return rows.End()
	})
	j.record.Vertices, j.record.Result["pairs"] = vertices.Len(), pairs
	j.record.Guarantee = fmt.Sprintf("%s answered from %s", report.Count(pairs, "pair", ""), origin)
	return err
}

// eachPair visits the rows of a pairs file in order, and returns their number.
// Pairs are read as edges without lengths.
func (j *job) eachPair(path string, vertices *stream.Vertices, visit func(u, v uint32) error) (count int, err error) {
	options := sources.Options{Weight: "none"}
	if len(j.record.Inputs) == 0 { // the reading flags have no graph to apply to
		options = j.source
		options.Weight, options.Vertices = "none", ""
	}
	err = j.eachBatch(path, options, func(rows *stream.Rows) error {
		for row := range rows.Length {
			var ends [2]uint32
			for end, id := range [...]stream.ID{rows.Src.At(row), rows.Dst.At(row)} {
				var ok bool
				if ends[end], ok = vertices.Find(id); !ok {
					return fmt.Errorf("%s: %q is %w", rows.Where(row), id, stream.ErrUnknownVertex)
				}
			}
			if err := visit(ends[0], ends[1]); err != nil {
				return err
			}
			count++
		}
		return j.ctx.Err()
	})
	return count, err
}

// eachBatch reads a side file that has the shape of edges, in order.
func (j *job) eachBatch(path string, options sources.Options, visit func(*stream.Rows) error) error {
	options.Spool, options.Encoding = sources.SpoolOff, j.source.Encoding
	if options.Format == "" || !j.given("format") {
		options.Format = sources.TableFormat
	}
	file, err := sources.Open(j.ctx, []string{path}, options)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := j.protect(file.Files()...); err != nil {
		return err
	}
	j.record.ReadAs = append(j.record.ReadAs, file.Describe()...)
	splits, err := file.Splits(j.ctx)
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(j.ctx, visit)
	}
	return err
}
