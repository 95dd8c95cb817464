package cli

import (
	"fmt"
	"os"
	"strings"
	"time"
)

const (
	barDelay    = 400 * time.Millisecond // quick work shows no bar at all
	barInterval = 100 * time.Millisecond
	barCells    = 20
)

// progress is a one-line bar on standard error. It shows only on a terminal, and any other output erases it.
type progress struct {
	app         *app
	label, unit string
	width       int // of the terminal; 0 hides the bar
	start, next time.Time
}

// progress starts a bar that counts in unit, such as "rows" or "steps".
func (a *app) progress(label, unit string) *progress {
	now := time.Now()
	bar := &progress{app: a, label: safe(label), unit: unit, start: now, next: now.Add(barDelay)}
	if os.Getenv("TERM") != "dumb" {
		bar.width = terminalWidth(a.stderr)
	}
	return bar
}

// update reports the units done and their share of the whole, which is 0 or less if it is unknown.
func (p *progress) update(done int64, share float64) {
	if p.width == 0 {
		return
	}
	now := time.Now()
	if now.Before(p.next) {
		return
	}
	p.next = now.Add(barInterval)
	line := p.line(done, share, now.Sub(p.start))
	p.app.mu.Lock()
	defer p.app.mu.Unlock()
	fmt.Fprint(p.app.stderr, "\r", line, "\x1b[K")
	p.app.barShown = true
}

func (p *progress) line(done int64, share float64, elapsed time.Duration) string {
	status := fmt.Sprintf("%s %s, %s/s", count(done), p.unit, count(int64(float64(done)/elapsed.Seconds())))
	if share > 0 {
		share = min(share, 1)
		filled := int(share * barCells)
		left := time.Duration(float64(elapsed) * (1 - share) / share).Round(time.Second)
		status = fmt.Sprintf("[%s%s] %3.0f%% %s %s, %s left",
			strings.Repeat("#", filled), strings.Repeat(".", barCells-filled), 100*share, count(done), p.unit, left)
	}
	// A line that wraps cannot be erased, so the label gives way first and then the status.
	room := p.width - 1
	label := []rune(p.label)
	for len(label) > 0 && displayWidth(string(label))+1+len(status) > room {
		label = label[1:]
	}
	if len(label) == 0 {
		return status[:min(len(status), room)]
	}
	return string(label) + " " + status
}

// done erases the bar.
func (p *progress) done() { p.app.clearBar() }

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
