package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/source"
)

// app is one run of the program.
type app struct {
	ctx            context.Context
	stdout, stderr io.Writer

	json    bool // --json
	threads int  // --threads; 0 for all cores

	mu       sync.Mutex // guards what follows, and writes to stderr
	bar      *progress
	barShown bool
}

// connect has a command's call to the library use --threads, and send its warnings and progress to standard error.
func (a *app) connect(command *cobra.Command, opts *source.Options) {
	opts.OnWarning, opts.OnProgress = a.warn, a.showProgress
	command.PreRunE = func(_ *cobra.Command, args []string) error {
		if opts.Threads = min(a.threads, runtime.GOMAXPROCS(0)); opts.Threads > 0 {
			runtime.GOMAXPROCS(opts.Threads) // also holds reading, which runs beside sketching, to the limit
		}
		if command.Name() != "watch" {
			a.noteKeyboard(args...)
		}
		return refuseZeros(command.Flags())
	}
}

func (a *app) noteKeyboard(inputs ...string) {
	if slices.Contains(inputs, "-") && isTerminal(os.Stdin) {
		a.warn(&source.Warning{Kind: source.Note, Text: "reading from the keyboard; Ctrl-D ends the input"})
	}
}

// endOnSignal lets work that saves its state end in good order. A second signal ends the process at once.
func (a *app) endOnSignal() {
	ctx, stop := signal.NotifyContext(a.ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	a.ctx = ctx
}

// warn prints a warning, and rewords it for the result to name flags.
func (a *app) warn(warning *source.Warning) {
	warning.Text = withFlags(warning.Text)
	kind := "warning"
	if warning.Kind == source.Note {
		kind = "note"
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.eraseBar()
	fmt.Fprintf(a.stderr, "streamsw: %s: %s\n", kind, show.Safe(warning.Text))
}

// remark prints a line for people: aside, on standard error, if standard output has other work.
func (a *app) remark(line string, aside bool) error {
	if aside {
		a.warn(&source.Warning{Kind: source.Note, Text: line})
		return nil
	}
	return a.printf("%s\n", line)
}

// print prints a result as one line of JSON, or else its text.
func (a *app) print(result any, text string) error {
	if !a.json {
		return a.printf("%s", withFlags(text))
	}
	line, err := nulljson.Marshal(result)
	if err != nil {
		return err
	}
	return a.printf("%s\n", line)
}

// printf prints part of a result. Users' text among the arguments must have gone through [show.Safe].
func (a *app) printf(format string, args ...any) error {
	a.clearBar()
	_, err := fmt.Fprintf(a.stdout, format, args...)
	return err
}

// terminalWidth returns the width of the terminal behind a stream, or 0 if it is no terminal.
func terminalWidth(stream any) int {
	file, ok := stream.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width
	}
	return helpWidth
}

func isTerminal(stream any) bool { return terminalWidth(stream) > 0 }
