package cli

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/source"
)

const (
	barDelay    = 400 * time.Millisecond // quick work shows no bar at all
	barInterval = 100 * time.Millisecond
	barCells    = 20
)

// progress is a one-line bar on standard error. It shows only on a terminal, and any other output erases it.
type progress struct {
	label, unit string
	width       int // of the terminal; 0 hides the bar
	start, next time.Time
}

func (a *app) showProgress(report source.Progress) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if report.Ended {
		a.bar = nil
		a.eraseBar()
		return
	}
	now := time.Now()
	if a.bar == nil {
		a.bar = &progress{start: now, next: now.Add(barDelay)}
		if os.Getenv("TERM") != "dumb" {
			a.bar.width = terminalWidth(a.stderr)
		}
	}
	if bar := a.bar; bar.width > 0 && !now.Before(bar.next) {
		bar.label, bar.unit, bar.next = show.Safe(report.Label), report.Unit, now.Add(barInterval)
		fmt.Fprint(a.stderr, "\r", bar.line(report.Done, report.Share, now.Sub(bar.start)), "\x1b[K")
		a.barShown = true
	}
}

func (p *progress) line(done int64, share float64, elapsed time.Duration) string {
	status := fmt.Sprintf("%s %s, %s/s", show.Count(done), p.unit, show.Count(int64(float64(done)/elapsed.Seconds())))
	if share > 0 {
		share = min(share, 1)
		filled := int(share * barCells)
		left := time.Duration(float64(elapsed) * (1 - share) / share).Round(time.Second)
		status = fmt.Sprintf("[%s%s] %3.0f%% %s %s, %s left",
			strings.Repeat("#", filled), strings.Repeat(".", barCells-filled), 100*share, show.Count(done), p.unit, left)
	}
	// A line that wraps cannot be erased, so the label gives way first and then the status.
	room := p.width - 1
	label := []rune(p.label)
	for len(label) > 0 && words.Width(string(label))+1+len(status) > room {
		label = label[1:]
	}
	if len(label) == 0 {
		return status[:min(len(status), room)]
	}
	return string(label) + " " + status
}

func (a *app) clearBar() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.eraseBar()
}

// eraseBar is clearBar for a caller that holds the lock.
func (a *app) eraseBar() {
	if a.barShown {
		fmt.Fprint(a.stderr, "\r\x1b[K")
		a.barShown = false
	}
}
