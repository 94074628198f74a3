package cli

import (
	"github.com/spf13/cobra"

	"streamrun/cmd/streamrun/internal/commands"
	"streamrun/cmd/streamrun/internal/job"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run CONFIG [flags]",
		Short: "Run the commands of a YAML file",
		Long: `A configuration names a command, its input and its flags:

  command: sssp
  input: edges.arrow
  source: [1, 2]
  out: distances.csv

Under "steps" it may list several, which share the keys above them. Flags after
CONFIG override the file, in every step. Paths are relative to the working folder.`,
		Example: `  streamrun run configs/demo.yaml
  streamrun run configs/approximate.yaml --epsilon 0.01`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return job.RunConfig(cmd.Context(), args[0], args[1:], commands.Named)
		},
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}
