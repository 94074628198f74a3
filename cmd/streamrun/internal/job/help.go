package job

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A topic is flags that all commands share, and that their own help leaves out.
type topic struct {
	name, short, long string
	declare           func(*commonFlags, *pflag.FlagSet)
}

var topics = []topic{
	{"inputs", "Formats, columns, and logs of changes", `An INPUT is a file, folder or glob, here or under s3://BUCKET/ with the usual AWS
variables; an https:// file; "-" for standard input; kafka://HOST:PORT/TOPIC; or a
generator such as gen://kron?scale=20. Several inputs form one graph.

The format is told by the content, and the columns by their names. "streamrun stats
INPUT" shows how an input is read.`, (*commonFlags).declareReading},
	{"runs", "Checkpoints, scratch space, logs and metrics", `With --checkpoint, the same command takes up a run that was killed or interrupted.`, (*commonFlags).declareRunning},
	{"kafka", "Reading from topics and publishing to them", `kafka://HOST:PORT[,HOST:PORT]/TOPIC is an INPUT, or a value of --out. A run reads the
committed records that the topic holds when it starts.`, func(c *commonFlags, flags *pflag.FlagSet) { c.kafka.declare(flags) }},
	{"spark", "Running the passes on a cluster", `With --engine spark, the passes run where the data is, and this process keeps the
vertices. It needs Java and PySpark.`, func(c *commonFlags, flags *pflag.FlagSet) { c.spark.declare(flags) }},
}

// HelpTopics returns what "streamrun help" shows beside the commands.
func HelpTopics() (all []*cobra.Command) {
	for _, t := range topics {
		flags := pflag.NewFlagSet(t.name, pflag.ContinueOnError)
		flags.SortFlags = false
		t.declare(new(commonFlags), flags)
		all = append(all, &cobra.Command{Use: t.name, Short: t.short, Long: t.long + "\n\nFlags of every command:\n" + flags.FlagUsages()})
	}
	return all
}

// showUsage lists a command's own flags and the common few. The others are not
// marked as hidden, because shells would then not complete them.
func (c *Command) showUsage(cmd *cobra.Command) error {
	elsewhere := pflag.NewFlagSet("", pflag.ContinueOnError)
	var names []string
	for _, t := range topics {
		t.declare(new(commonFlags), elsewhere)
		names = append(names, t.name)
	}
	shown := pflag.NewFlagSet("", pflag.ContinueOnError)
	shown.SortFlags = false
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		isIdle := f.Name == "help" || f.Name == "directed" && !c.Directed || f.Name == "method" && c.Methods == nil
		if !isIdle && elsewhere.Lookup(f.Name) == nil {
			shown.AddFlag(f)
		}
	})
	_, err := fmt.Fprintf(cmd.OutOrStderr(), "Usage:\n  %s\n\nExamples:\n%s\n\nFlags:\n%s\nMore flags: streamrun help %s\n",
		cmd.UseLine(), cmd.Example, shown.FlagUsages(), strings.Join(names, " | "))
	return err
}
