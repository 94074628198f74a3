package commands

import (
	"cmp"
	"fmt"

	"streamrun/algorithms/diameter"
	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/output"
	"streamrun/cmd/streamrun/internal/report"
)

func diameterCommand() *job.Command {
	return &job.Command{
		Name:  "diameter",
		Short: "Certified bounds on the greatest distance",
		Long: `Writes lower,upper: bounds on the greatest distance between connected vertices.
Paths, cycles, trees, pseudotrees and cactus graphs are recognised and solved exactly.
Other graphs are searched until the bounds are within --epsilon. That usually takes
few searches, but up to one per vertex where all vertices look alike. Long runs show
their bounds, and Ctrl-C writes them.`,
		Example: `  streamrun diameter roads.arrow
  streamrun diameter huge.arrow --epsilon 0.1 --max-passes 40`,
		Methods:     []string{"sweeps", "shortcuts"},
		Distributed: true,
		Run:         runDiameter,
	}
}

func runDiameter(j *job.Job) error {
	if err := j.Open(); err != nil {
		return err
	}
	method := map[string]diameter.Method{"sweeps": diameter.Sweeps, "shortcuts": diameter.Shortcuts}[j.Method]
	d, err := diameter.Find(j.Context, j.Engine, diameter.Options{Method: method, Epsilon: j.Epsilon})
	if err != nil {
		return err
	}
	r, ratio := &j.Record, 1.0
	if j.Method == "auto" {
		r.Method = cmp.Or(d.Shape, "sweeps")
	}
	r.Result = report.Figures{"lower": d.Lower, "upper": report.Number(d.Upper), "shape": cmp.Or(d.Shape, "general"), "components": d.Components, "sweeps": d.Sweeps}
	r.Guarantee = fmt.Sprintf("the diameter is certified to be %v", d.Lower)
	if d.Upper > d.Lower {
		r.Guarantee = fmt.Sprintf("the diameter is certified to lie between %v and %v", d.Lower, d.Upper)
		ratio = d.Upper / d.Lower
	}
	if d.Components > 1 {
		r.Guarantee += fmt.Sprintf(", in the widest of %d components", d.Components)
	}
	j.Certify(ratio, method == diameter.Shortcuts)

	rows, err := j.Begin(output.Schema("diameter", output.Float("lower"), output.Float("upper")))
	if err != nil {
		return err
	}
	rows.Float(d.Lower)
	rows.Float(d.Upper)
	return rows.End()
}
