package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"streamrun/internal/output"
	"streamrun/internal/report"
	"streamrun/sources"
	"streamrun/stream"
)

func distanceCommand() *command {
	var treePath, pairsPath string
	return &command{
		name:  "distance",
		short: "Distances between pairs of vertices, from stored trees",
		long: `Writes u,v,distance for each row of the pairs file, which has two columns of vertex
IDs. With several trees the least distance is taken, which is the best estimate.
No edge is read, so the graph need not be given.`,
		example: `  streamrun distance --tree trees.arrow --pairs pairs.csv`,
		noGraph: true,
		flags: func(flags *pflag.FlagSet) {
			flags.StringVar(&treePath, "tree", "", "the `FILE` that the tree command wrote")
			flags.StringVar(&pairsPath, "pairs", "", "the `FILE` of vertex pairs")
		},
		required: []string{"tree", "pairs"},
		run:      func(j *job) error { return runDistance(j, treePath, pairsPath) },
	}
}

func runDistance(j *job, treePath, pairsPath string) error {
	forest, err := j.readForest(treePath)
	if err != nil {
		return err
	}
	vertices := forest.Vertices
	rows, err := j.result.Begin(schema("distance", idColumn("u"), idColumn("v"), floatColumn("distance")), output.IDTypeOf(vertices))
	if err != nil {
		return err
	}
	pairs, err := j.eachPair(pairsPath, vertices, func(u, v uint32) error {
		_, distance := closest(forest, u, v)
		rows.ID(vertices.ID(u))
		rows.ID(vertices.ID(v))
		rows.Float(distance)
		return rows.End()
	})
	j.record.Vertices, j.record.Result = vertices.Len(), report.Figures{"pairs": pairs, "trees": len(forest.Metrics)}
	j.record.Guarantee = fmt.Sprintf("%s answered from %s", report.Count(pairs, "pair", ""), report.Count(len(forest.Metrics), "tree", ""))
	return err
}

// eachPair visits the rows of a pairs file in order, and returns their number.
// Pairs are read as edges without lengths.
func (j *job) eachPair(path string, vertices *stream.Vertices, visit func(u, v uint32) error) (count int, err error) {
	options := sources.Options{Weight: "none", Spool: sources.SpoolOff}
	if len(j.record.Inputs) == 0 { // the reading flags have no graph to apply to
		options = j.source
		options.Weight, options.Spool, options.Vertices = "none", sources.SpoolOff, ""
	}
	file, err := sources.Open(j.ctx, []string{path}, options)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if err := j.protect(file.Files()...); err != nil {
		return 0, err
	}
	j.record.ReadAs = append(j.record.ReadAs, file.Describe()...)

	splits, err := file.Splits(j.ctx)
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(j.ctx, func(rows *stream.Rows) error {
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
	}
	return count, err
}
