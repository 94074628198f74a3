package cli

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"streamrun/cmd/streamrun/internal/job"
	"streamrun/cmd/streamrun/internal/page"
	"streamrun/cmd/streamrun/internal/report"
	"streamrun/internal/table"
)

func newReportCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "report RUN.json...",
		Short: "Draw runs' reports on one page",
		Long: `Takes the files that --report wrote, also for compare, and makes one HTML page that
needs no network and no scripts.`,
		Example: `  streamrun report run.json other.json --out page.html`,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := writePage(cmd, paths, out); err != nil {
				return job.Fail(err)
			}
			return nil
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "write the page to `FILE` instead of stdout")
	return cmd
}

func writePage(cmd *cobra.Command, paths []string, out string) error {
	var runs []page.Run
	for _, path := range paths {
		if table.SameFile(path, out) {
			return job.Usagef("%s is both an input and an output", out)
		}
		stored, err := report.Read(path)
		if err != nil {
			return err
		}
		for _, s := range stored {
			runs = append(runs, page.Run{File: filepath.Base(path), Stored: s})
		}
	}
	if out == "" || out == "-" {
		return page.Write(cmd.OutOrStdout(), runs)
	}
	file, err := table.NewFile(out)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := page.Write(file, runs); err != nil {
		return err
	}
	return file.Commit()
}
