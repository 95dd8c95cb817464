package cli

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func readPage(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join("..", "..", "..", name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(page), "\r\n", "\n")
}

// TestTranscripts replays the streamsw commands in the console blocks of a page, in one empty folder, and compares
// what they print with what follows them there. Commands may be joined by &&, and a line "..." stands for any lines.
// A page may leave notes out.
func TestTranscripts(t *testing.T) {
	consoleBlock := regexp.MustCompile("(?ms)^```console(\n.*?)^```")
	for _, name := range []string{"README.md", "docs/accuracy.md", "docs/check.md", "docs/commands.md", "docs/drift.md", "docs/segment.md", "docs/timeline.md", "docs/watch.md"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder, replayed := t.TempDir(), 0
			for _, block := range consoleBlock.FindAllStringSubmatch(readPage(t, name), -1) {
				for _, entry := range strings.Split(block[1], "\n$ ")[1:] {
					line, want, _ := strings.Cut(entry, "\n")
					line = strings.ReplaceAll(line, "go run ./cmd/streamsw", "streamsw")
					if !strings.HasPrefix(line, "streamsw ") {
						continue
					}
					replayed++
					if got := replay(t, folder, line); !sameLines(splitLines(got), splitLines(want)) {
						t.Errorf("$ %s\n%s\nbut the page has\n%s", line, got, want)
					}
				}
			}
			if replayed == 0 {
				t.Error("no command was found")
			}
		})
	}
}

func replay(t *testing.T, folder, line string) string {
	var out bytes.Buffer
	line, _, _ = strings.Cut(line, " #")
	for command := range strings.SplitSeq(line, "&&") {
		words := strings.Fields(strings.ReplaceAll(command, "'", ""))
		process := exec.Command(words[0], words[1:]...)
		process.Dir, process.Stdout, process.Stderr = folder, &out, &out
		if err := process.Run(); err != nil {
			if process.ProcessState.ExitCode() != exitDetected {
				t.Errorf("%s: %v", command, err)
			}
			break
		}
	}
	return strings.ReplaceAll(out.String(), string(filepath.Separator), "/")
}

func splitLines(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

func sameLines(got, want []string) bool {
	switch {
	case len(got) > 0 && strings.HasPrefix(got[0], "streamsw: note:") && (len(want) == 0 || !sameLine(got[0], want[0])):
		return sameLines(got[1:], want)
	case len(want) == 0:
		return len(got) == 0
	case want[0] == "...":
		return sameLines(got, want[1:]) || len(got) > 0 && sameLines(got[1:], want)
	}
	return len(got) > 0 && sameLine(got[0], want[0]) && sameLines(got[1:], want[1:])
}

var decimal = regexp.MustCompile(`\d+\.\d+|\d{3} kB`)

// sameLine lets decimals and sizes differ a little, as they do between processors.
func sameLine(got, want string) bool {
	words := func(line string) string {
		return strings.Join(strings.Fields(decimal.ReplaceAllString(line, "#")), " ")
	}
	numbers, wanted := decimal.FindAllString(got, -1), decimal.FindAllString(want, -1)
	if words(got) != words(want) || len(numbers) != len(wanted) {
		return false
	}
	for i := range numbers {
		x, _ := strconv.ParseFloat(strings.TrimSuffix(numbers[i], " kB"), 64)
		y, _ := strconv.ParseFloat(strings.TrimSuffix(wanted[i], " kB"), 64)
		if math.Abs(x-y) > 0.005*y {
			return false
		}
	}
	return true
}
