package window

import (
	"path/filepath"
	"time"
)

// StartOf returns the window that a file's name stands for, if it does.
func StartOf(file string) (window int64, ok bool) {
	start, err := time.Parse(nameLayout, filepath.Base(file))
	return start.Unix(), err == nil
}

// LengthIn returns the length of the windows in a folder, or 0 if it does not say.
func LengthIn(path string) time.Duration { return CalendarIn(path).Duration() }
