package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const helpWidth = 80

// Headings for the shared flags. The flags of a command itself come first.
const (
	sectionKey    = "section"
	sectionSketch = "Sketch settings"
	sectionRead   = "Columns and rows"
	sectionFormat = "File format (detected unless given)"
)

// addSection adds flags to a command, except those named in omit, to be listed under a heading of their own.
func addSection(command *cobra.Command, heading string, flags *pflag.FlagSet, omit []string) *pflag.FlagSet {
	flags.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(omit, flag.Name) {
			flag.Annotations = map[string][]string{sectionKey: {heading}}
			command.Flags().AddFlag(flag)
		}
	})
	return flags
}

// printUsage prints what follows a command's description in its help, ending with the examples.
func printUsage(command *cobra.Command) error {
	w := command.OutOrStdout()
	if command.HasAvailableSubCommands() {
		fmt.Fprintf(w, "Usage:\n  %s COMMAND [flags]\n", command.CommandPath())
		for _, group := range command.Groups() {
			printCommands(w, command, group.ID, group.Title)
		}
		printCommands(w, command, "", "Other commands")
	} else {
		fmt.Fprintf(w, "Usage:\n  %s\n", command.UseLine())
	}
	printFlags(w, command)
	if command.HasExample() {
		fmt.Fprintf(w, "\nExamples:\n%s\n", command.Example)
	}
	return nil
}

func printCommands(w io.Writer, parent *cobra.Command, group, heading string) {
	for _, command := range parent.Commands() {
		if command.GroupID != group || !command.IsAvailableCommand() {
			continue
		}
		if heading != "" {
			fmt.Fprintf(w, "\n%s:\n", heading)
			heading = ""
		}
		fmt.Fprintf(w, "  %-12s%s\n", command.Name(), command.Short)
	}
}

func printFlags(w io.Writer, command *cobra.Command) {
	headings := []string{"Flags"}
	sections := map[string]*pflag.FlagSet{"Flags": pflag.NewFlagSet("", pflag.ContinueOnError)}
	add := func(flag *pflag.Flag) {
		heading := "Flags"
		if own := flag.Annotations[sectionKey]; own != nil {
			heading = own[0]
		}
		if sections[heading] == nil {
			sections[heading] = pflag.NewFlagSet("", pflag.ContinueOnError)
			headings = append(headings, heading)
		}
		sections[heading].AddFlag(flag)
	}
	command.LocalFlags().VisitAll(add)
	command.InheritedFlags().VisitAll(add)
	for _, heading := range headings {
		sections[heading].SortFlags = false
		fmt.Fprintf(w, "\n%s:\n%s", heading, sections[heading].FlagUsagesWrapped(helpWidth))
	}
}
