package cli

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/source"
)

func TestProgressFitsTheTerminal(t *testing.T) {
	for width := 2; width < 120; width++ {
		bar := progress{label: strings.Repeat("温度/", 20), unit: "rows", width: width}
		for _, share := range []float64{0, 0.5, 1.2} {
			if line := bar.line(1_000_000, share, time.Second); words.Width(line) >= width {
				t.Fatalf("%q does not fit %d cells", line, width)
			}
		}
	}
}

func TestProgressIsErasedBeforeOtherOutput(t *testing.T) {
	var stderr bytes.Buffer
	a := &app{stderr: &stderr}
	a.showProgress(source.Progress{})
	a.bar.next = time.Time{}
	if a.showProgress(source.Progress{Label: "a.csv", Unit: "rows", Done: 5, Share: 0.5}); stderr.Len() > 0 {
		t.Fatalf("a bar was drawn off a terminal: %q", &stderr)
	}
	a.bar.width = 80
	a.showProgress(source.Progress{Label: "a.csv", Unit: "rows", Done: 5, Share: 0.5})
	a.warn(&source.Warning{Text: "careful"})
	if got := stderr.String(); !strings.Contains(got, " 50% 5 rows") || !strings.HasSuffix(got, "\r\x1b[Kstreamsw: warning: careful\n") {
		t.Errorf("got %q", got)
	}
}

func TestUsersTextCannotSteerTheTerminal(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.csv", []byte("x\u009b2J\x1b[2J,y,t\x1b[0m\n1000,1,a\n5000,2,b\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{"sketch a.csv -o a.sws", "info a.sws", "quantile a.csv", "dist a.sws a.csv --columns y", "info \x1b[2J"} {
		var out bytes.Buffer
		(&app{stdout: &out, stderr: &out}).run("", strings.Fields(line))
		if text := out.String(); strings.ContainsAny(text, "\x1b\u009b") || !strings.Contains(text, `\x1b[2J`) {
			t.Errorf("%q printed %q", line, text)
		}
	}
}
