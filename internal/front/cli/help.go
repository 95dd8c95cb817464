package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/internal/base/show"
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
func addSection(command *cobra.Command, heading string, flags *pflag.FlagSet, omit []string) {
	flags.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(omit, flag.Name) {
			_ = flags.SetAnnotation(flag.Name, sectionKey, []string{heading}) // the flag exists
			command.Flags().AddFlag(flag)
		}
	})
}

// printUsage prints what follows a command's description in its help, ending with the examples.
func printUsage(command *cobra.Command) error {
	w := command.OutOrStdout()
	fmt.Fprintf(w, "Usage:\n  %s\n", command.UseLine())
	for _, group := range command.Groups() {
		printCommands(w, command, group.ID, group.Title)
	}
	printCommands(w, command, "", "Other commands")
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

// refuseUnknownCommand takes the words that name no command, and suggests one.
func refuseUnknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	root.SuggestionsMinimumDistance = 2
	near := root.SuggestionsFor(args[0])
	if args[0] == "version" {
		near = []string{"--version"}
	}
	if len(near) > 0 {
		return usagef("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return usagef("unknown command %q", args[0])
}

// newHelpCommand replaces cobra's, which takes an unknown command for a success.
func newHelpCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "help [COMMAND]",
		Short: "Print a command's help",
		RunE: func(help *cobra.Command, args []string) error {
			command, rest, err := help.Root().Find(args)
			if err == nil && command == help.Root() {
				err = refuseUnknownCommand(command, rest)
			}
			if err != nil {
				return err
			}
			return command.Help()
		},
		ValidArgsFunction: func(help *cobra.Command, _ []string, _ string) (names []string, _ cobra.ShellCompDirective) {
			for _, command := range help.Root().Commands() {
				if command.IsAvailableCommand() {
					names = append(names, command.Name())
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
	}
}

func newCompletionCommand(a *app) *cobra.Command {
	shells := []string{"bash", "zsh", "fish", "powershell"}
	return &cobra.Command{
		Use:   "completion SHELL",
		Short: "Print a script that makes the shell complete commands and flags",
		Long: `Print a completion script for bash, zsh, fish or powershell. Load it from the
shell's start-up file, as below. Bash needs its bash-completion package.`,
		Example: `  source <(streamsw completion bash)
  source <(streamsw completion zsh)
  streamsw completion fish | source
  streamsw completion powershell | Out-String | Invoke-Expression`,
		Args:      wantArgs(1, 1, "the name of a shell"),
		ValidArgs: shells,
		RunE: func(command *cobra.Command, args []string) error {
			root := command.Root()
			switch args[0] {
			case "bash":
				return root.GenBashCompletionV2(a.stdout, true)
			case "zsh":
				return root.GenZshCompletion(a.stdout)
			case "fish":
				return root.GenFishCompletion(a.stdout, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(a.stdout)
			}
			return usagef("unknown shell %q; want one of %s", args[0], show.Quoted(shells))
		},
	}
}
