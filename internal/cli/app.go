package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/term"
)

// app is one run of the program.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	json    bool // --json
	threads int  // --threads; 0 for all cores

	stdinTaken bool
	cleanups   []func()

	mu       sync.Mutex // guards what follows, and writes to stderr
	said     []string
	barShown bool
}

func (a *app) limitThreads() error {
	if a.threads < 0 {
		return usagef("--threads must be positive, or 0 for all cores; got %d", a.threads)
	}
	a.threads = min(a.threads, runtime.GOMAXPROCS(0))
	if a.threads > 0 {
		runtime.GOMAXPROCS(a.threads) // also holds reading, which runs beside sketching, to the limit
	}
	return nil
}

// atExit runs cleanup when the command has ended, however it ends.
func (a *app) atExit(cleanup func()) { a.cleanups = append(a.cleanups, cleanup) }

func (a *app) close() {
	for _, cleanup := range slices.Backward(a.cleanups) {
		cleanup()
	}
	a.clearBar()
}

// warn prints a warning, once however often it is given, and keeps it for the JSON result.
func (a *app) warn(format string, args ...any) { a.say("warning", fmt.Sprintf(format, args...)) }

// note is warn for a choice made on the user's behalf.
func (a *app) note(format string, args ...any) { a.say("note", fmt.Sprintf(format, args...)) }

func (a *app) say(kind, text string) {
	text = withFlags(text)
	a.mu.Lock()
	defer a.mu.Unlock()
	if slices.Contains(a.said, text) {
		return
	}
	a.said = append(a.said, text)
	a.eraseBar()
	fmt.Fprintf(a.stderr, "streamsw: %s: %s\n", kind, safe(text))
}

// warnings returns the warnings and notes so far. It is never nil, so that JSON shows a list.
func (a *app) warnings() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return append([]string{}, a.said...)
}

// printf prints part of a result. Users' text among the arguments must have gone through [safe].
func (a *app) printf(format string, args ...any) error {
	a.clearBar()
	_, err := fmt.Fprintf(a.stdout, format, args...)
	return err
}

// printJSON prints a result as one line. Floats that may be unknown must be [nullable].
func (a *app) printJSON(result any) error {
	a.clearBar()
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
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
