package cli

import (
	"cmp"
	"fmt"

	"streamrun/algorithms/diameter"
	"streamrun/internal/output"
	"streamrun/internal/report"
)

func diameterCommand() *command {
	return &command{
		name:  "diameter",
		short: "Certified bounds on the greatest distance",
		long: `Writes lower,upper: bounds on the greatest distance between connected vertices.
Paths, cycles, trees, pseudotrees and cactus graphs are recognised and solved exactly.
Other graphs are searched until the bounds are within --epsilon. That usually takes
few searches, but up to one per vertex where all vertices look alike. Long runs show
their bounds, and Ctrl-C writes them.`,
		example: `  streamrun diameter roads.arrow
  streamrun diameter huge.arrow --epsilon 0.1 --max-passes 40`,
		methods:     []string{"sweeps", "shortcuts"},
		distributed: true,
		run:         runDiameter,
	}
}

func runDiameter(j *job) error {
	if err := j.open(); err != nil {
		return err
	}
	method := map[string]diameter.Method{"sweeps": diameter.Sweeps, "shortcuts": diameter.Shortcuts}[j.method]
	d, err := diameter.Find(j.ctx, j.engine, diameter.Options{Method: method, Epsilon: j.epsilon})
	if err != nil {
		return err
	}
	r, ratio := &j.record, 1.0
	if j.method == "auto" {
		r.Method = cmp.Or(d.Shape, "sweeps")
	}
	r.Result = report.Figures{"lower": d.Lower, "upper": report.Number(d.Upper), "shape": cmp.Or(d.Shape, "general"), "components": d.Components, "sweeps": d.Sweeps}
	if r.Guarantee = fmt.Sprintf("the diameter is certified to be %v", d.Lower); d.Upper > d.Lower {
		r.Guarantee, ratio = fmt.Sprintf("the diameter is certified to lie between %v and %v", d.Lower, d.Upper), d.Upper/d.Lower
	}
	if d.Components > 1 {
		r.Guarantee += fmt.Sprintf(", in the widest of %d components", d.Components)
	}
	j.certify(ratio, method == diameter.Shortcuts)

	rows, err := j.begin(output.Schema("diameter", output.Float("lower"), output.Float("upper")))
	if err != nil {
		return err
	}
	rows.Float(d.Lower)
	rows.Float(d.Upper)
	return rows.End()
}
