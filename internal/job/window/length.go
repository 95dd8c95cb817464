package window

import (
	"fmt"
	"strconv"
	"strings"
	"time"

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

// Name returns the file name of the window that holds a moment. Days start at midnight UTC, and weeks on Monday.
func Name(moment time.Time, length time.Duration) string {
	return moment.Truncate(length).UTC().Format(nameLayout)
}

func isWindowName(name string) bool {
	_, err := time.Parse(nameLayout, name)
	return err == nil
}
