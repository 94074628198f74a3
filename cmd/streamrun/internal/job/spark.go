package job

import (
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"streamrun/cmd/streamrun/internal/spark"
	"streamrun/sources"
)

type sparkFlags struct {
	engine string
	spark.Options
}

func (s *sparkFlags) declare(flags *pflag.FlagSet) {
	OneOf(flags, &s.engine, "engine", "where the passes run", "local", "spark")
	flags.StringVar(&s.Master, "spark-master", "local[*]", "the Spark master's `URL`")
	flags.StringArrayVar(&s.Conf, "spark-conf", nil, "set a Spark property, as `KEY=VALUE`; repeatable")
	AtLeast(flags, &s.Tasks, "spark-tasks", 0, 1, "divide each pass into `N` tasks (default as many as can run at once)")
}

func (c *commonFlags) onSpark() bool { return c.spark.engine == "spark" }

func (c *Command) checkSpark(flags *pflag.FlagSet) error {
	switch o := &c.common; {
	case !o.onSpark() && slices.ContainsFunc([]string{"spark-master", "spark-conf", "spark-tasks"}, flags.Changed):
		return Usagef("the --spark flags need --engine spark")
	case !o.onSpark():
	case !c.Distributed:
		return Usagef("the passes of %s cannot be distributed; use --engine local", c.Name)
	case o.Limits.MaxPasses == 1:
		return Usagef("on Spark the first pass only finds the vertices, so --max-passes must be at least 2")
	case slices.ContainsFunc(o.spark.Conf, func(setting string) bool { return !strings.Contains(setting, "=") }):
		return Usagef("--spark-conf takes KEY=VALUE")
	}
	return nil
}

// openCluster prepares for Spark, which starts with the first pass.
func (j *Job) openCluster() error {
	if !j.graph.IsSettled() {
		return Usagef("--engine spark cannot settle updates and deletions; convert the input first, or use --engine local or --changes none")
	}
	if _, err := j.graph.Versions(); err != nil {
		return refusePipe(err, "--engine spark")
	}
	// Tasks get the flags and not what they resolve to, so that no secret travels.
	options, common := j.spark.Options, pflag.NewFlagSet("", pflag.ContinueOnError)
	new(commonFlags).declare(common, nil)
	j.flags.Visit(func(f *pflag.Flag) {
		if common.Lookup(f.Name) != nil && !slices.Contains([]string{"method", "kafka-pin", "spark-conf"}, f.Name) {
			options.Flags = append(options.Flags, "--"+f.Name+"="+f.Value.String())
		}
	})
	options.Notify = func(line string) { j.Console.Event("spark", line) }
	j.cluster = spark.New(j.graph, options)
	return nil
}

// NewTaskCommand returns what the Spark driver runs on the executors.
func NewTaskCommand() *cobra.Command {
	return &cobra.Command{Use: "task", Hidden: true, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error {
		signal.Reset() // to Spark, an interrupted task must look like a crash and not like bad input
		if err := spark.Serve(cmd.Context(), os.Stdin, cmd.OutOrStdout(), readingOptions); err != nil {
			return Fail(err)
		}
		return nil
	}}
}

func readingOptions(args []string) (_ sources.Options, err error) {
	var c commonFlags
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	c.declare(flags, nil)
	if err = flags.Parse(args); err == nil {
		c.Source.Kafka, err = c.kafka.options()
	}
	return c.Source, err
}
