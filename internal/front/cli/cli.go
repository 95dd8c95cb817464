// Package cli is the streamsw command: flags in, one call of analysis or monitor, and the result out.
//
// A command is a function from [app] to a cobra command, listed in [commands]; dist.go is the model. A flag sets the
// option of the same name. A command returns errDetected for exit status 1; any other error is printed and gives 2.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/knn"
)

// Exit statuses.
const (
	exitOK = iota
	exitDetected
	exitError
)

// errDetected ends a command that has reported drift or an alarm.
var errDetected = errors.New("change detected")

// The headings under which the help lists commands: a command's GroupID.
const (
	groupCompare = "compare"
	groupSketch  = "sketch"
	groupColumn  = "column"
	groupCloud   = "cloud"
)

type listedCommand struct {
	name  string
	build func(*app) *cobra.Command
}

// commands are in the order in which the help lists them.
var commands = []listedCommand{
	{"dist", newDistCommand}, {"drift", newDriftCommand}, {"timeline", newTimelineCommand}, {"check", newCheckCommand},
	{"watch", newWatchCommand}, {"segment", newSegmentCommand},
	{"sketch", newSketchCommand}, {"merge", newMergeCommand}, {"info", newInfoCommand},
	{"quantile", newQuantileCommand}, {"map", newMapCommand},
	{"pairwise", newPairwiseCommand}, {"embed", newEmbedCommand}, {"barycenter", newBarycenterCommand},
	{"index", newIndexCommand}, {"knn", newKNNCommand}, {"flow", newFlowCommand},
	{"example", newExampleCommand}, {"completion", newCompletionCommand},
}

// commandsFor returns those that a command line can reach. Declaring the flags of all is a third of a short run.
func commandsFor(args []string) []listedCommand {
	if slices.Equal(args, []string{"--version"}) {
		return nil
	}
	for i, command := range commands {
		if len(args) > 0 && args[0] == command.name {
			return commands[i : i+1]
		}
	}
	return commands
}

func init() { cobra.EnableCommandSorting = false }

// Main runs the command line of this process and returns its exit status.
// An empty version stands for the one that the Go toolchain recorded.
func Main(version string) int {
	collectNearLimit()
	a := &app{stdout: os.Stdout, stderr: os.Stderr}
	return a.run(version, os.Args[1:])
}

func (a *app) run(version string, args []string) int {
	a.ctx = context.Background()
	root := newRoot(a, version, commandsFor(args))
	root.SetArgs(args)
	command, err := root.ExecuteC()
	a.clearBar()
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, errDetected):
		return exitDetected
	}
	for line := range strings.SplitSeq(err.Error()+hint(err), "\n") { // joined errors have a line each
		fmt.Fprintln(a.stderr, "streamsw: error:", show.Safe(withFlags(line)))
	}
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(a.stderr, "usage: %s\nRun '%s --help' for more.\n", command.UseLine(), command.CommandPath())
	}
	return exitError
}

// hint names the command that helps with an error of the library.
func hint(err error) string {
	switch {
	case errors.Is(err, job.ErrIndex):
		return ", which 'streamsw knn' searches"
	case errors.Is(err, job.ErrState):
		return ", which 'streamsw watch --state' goes on from"
	case errors.Is(err, streamsw.ErrNotSketch):
		return "; 'streamsw sketch' makes one from data"
	case errors.Is(err, knn.ErrNotIndex):
		return "; 'streamsw index' makes one from clouds"
	case errors.Is(err, job.ErrTopic):
		return "; 'streamsw sketch' makes a file of one"
	}
	return ""
}

// usageError is a command line of the wrong shape. It is printed with the right one.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// wantArgs accepts least to most arguments (any number if most is negative); what names them for the error.
func wantArgs(least, most int, what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		hint := ""
		switch {
		case len(args) >= least && (most < 0 || len(args) <= most):
			return nil
		case len(args) > least && !slices.ContainsFunc(args, func(arg string) bool { return !job.IsRegular(arg) }):
			hint = "; a glob is one input if it is in quotes"
		}
		return usagef("%s needs %s, got %s%s", command.Name(), what, show.Plural(len(args), "argument"), hint)
	}
}

func explainFlagError(command *cobra.Command, err error) error {
	if words := command.Flags().Args(); !command.HasParent() && len(words) > 0 {
		return refuseUnknownCommand(command, words) // the flag may be fine for the command that was meant
	}
	invalid, ok := errors.AsType[*pflag.InvalidValueError](err)
	if !ok {
		return usageError{err}
	}
	cause := invalid.Unwrap().Error()
	if parse, ok := errors.AsType[*strconv.NumError](err); ok {
		cause = map[string]string{
			"ParseInt":   "want a whole number",
			"ParseUint":  "want a whole number from 0",
			"ParseFloat": "want a number",
			"ParseBool":  "want true or false",
		}[parse.Func]
		if errors.Is(parse, strconv.ErrRange) {
			cause = "the number is too large"
		}
	}
	return usagef("invalid value %q for --%s: %s", invalid.GetValue(), invalid.GetFlag().Name, cause)
}

func newRoot(a *app, version string, reachable []listedCommand) *cobra.Command {
	root := &cobra.Command{
		Use: "streamsw COMMAND",
		Long: `streamsw says how far apart two multivariate data sets are, in one pass and a
few megabytes, and when a stream has changed. It measures the sliced Wasserstein
distance between small, mergeable sketches of the data.

An input is a data file (CSV, JSON Lines, Parquet, Arrow, NumPy, Excel, PLY,
OFF), a sketch, a folder or quoted glob of either, on disk or at s3://BUCKET/KEY,
or - for standard input.
The exit status is 0 for success, 1 for drift or an alarm, and 2 for an error.`,
		Example: `  streamsw example demo
  streamsw dist demo/before.csv demo/after.csv --scale standard`,
		Version:       describeVersion(version),
		Args:          refuseUnknownCommand,
		RunE:          func(root *cobra.Command, _ []string) error { return root.Help() },
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetVersionTemplate("streamsw {{.Version}}\n")
	root.SetUsageFunc(printUsage)
	root.SetHelpCommand(newHelpCommand())
	root.SetFlagErrorFunc(explainFlagError)
	root.Flags().Bool("version", false, "print the version and the kernel in use")
	root.PersistentFlags().BoolP("help", "h", false, "print this help")
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print results as JSON")
	root.PersistentFlags().IntVar(&a.threads, "threads", 0, "use at most `N` cores (default all)")
	root.AddGroup(
		&cobra.Group{ID: groupCompare, Title: "Compare and monitor"},
		&cobra.Group{ID: groupSketch, Title: "Keep sketches"},
		&cobra.Group{ID: groupColumn, Title: "One column at a time"},
		&cobra.Group{ID: groupCloud, Title: "Point clouds"},
	)
	for _, listed := range reachable {
		command := listed.build(a)
		command.Flags().SortFlags = false
		completeChoices(command)
		root.AddCommand(command)
	}
	return root
}

func describeVersion(version string) string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = info.Main.Version
	}
	if version == "" {
		version = "(devel)"
	}
	return fmt.Sprintf("%s, %s kernel, %s %s/%s", version, kernel.Name(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
