package window

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
)

const (
	day     = 24 * time.Hour
	longest = 36500 * day

	// nameLayout sorts by time and has no colon, which Windows forbids.
	nameLayout = "2006-01-02T15-04-05Z.sws"
)

// ParseLength reads a window's length: a Go duration in whole seconds, or a number of days (1d) or weeks (1w).
func ParseLength(text string) (time.Duration, error) {
	length, err := time.ParseDuration(text)
	for suffix, unit := range map[string]time.Duration{"d": day, "w": 7 * day} {
		if number, found := strings.CutSuffix(text, suffix); found {
			var count uint64
			count, err = strconv.ParseUint(number, 10, 13) // few enough bits that the product cannot overflow
			length = time.Duration(count) * unit
		}
	}
	if err != nil || CheckLength(length) != nil {
		return 0, fmt.Errorf("a window is a whole number of seconds, such as 30s, 15m, 1h, 1d or 1w, not %q", text)
	}
	return length, nil
}

// CheckLength refuses a length that ParseLength could not have given.
func CheckLength(length time.Duration) error {
	if length < time.Second || length%time.Second != 0 || length > longest {
		return option.Errorf("Window", "`Window` must be a whole number of seconds, not %v", length)
	}
	return nil
}

// ByTime divides the rows of a table, from one on, into windows that are named by their start in Unix seconds. Days
// start at midnight UTC, and weeks on Monday.
func ByTime(t *dataset.Batch, from int, length time.Duration) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for span := (Span{To: from}); span.To < t.Rows; {
			span = Span{Timeless, span.To, span.To + 1}
			if first := t.Times[span.From]; !first.IsZero() {
				span.Window = first.Truncate(length).Unix()
			}
			for span.Window != Timeless && span.To < t.Rows && uint64(t.Times[span.To].Unix()-span.Window) < uint64(length/time.Second) {
				span.To++
			}
			if !yield(span) {
				return
			}
		}
	}
}

// ByCount divides the rows of a table into windows of so many, which are named by the position of their first row.
func ByCount(t *dataset.Batch, count int64) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for span := (Span{}); span.To < t.Rows; {
			before := (t.Positions[span.To] - 1) % count
			span = Span{t.Positions[span.To] - before, span.To, span.To + int(min(count-before, int64(t.Rows-span.To)))}
			if !yield(span) {
				return
			}
		}
	}
}

// Name returns the name of a window's file.
func Name(window int64) string { return time.Unix(window, 0).UTC().Format(nameLayout) }
