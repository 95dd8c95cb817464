package input

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/internal/base/storage"
)

const (
	wildcards = `*?[\`
	anyDepth  = "**"
)

// glob adds the files that match a pattern, and all below the folders that do.
func (l *lister) glob(pattern string) error {
	l.globbing = true
	slashed := filepath.ToSlash(pattern)
	fixed := strings.LastIndex(slashed[:strings.IndexAny(slashed, wildcards)], "/") + 1
	if storage.IsRemote(pattern) && strings.Count(slashed[:fixed], "/") < 3 {
		return fmt.Errorf("%s: a bucket's name cannot have wildcards", pattern)
	}
	var steps []string
	for step := range strings.SplitSeq(slashed[fixed:], "/") {
		if _, err := path.Match(step, ""); err != nil {
			return fmt.Errorf("%s: %w", pattern, err)
		}
		if strings.HasPrefix(step, anyDepth) && step != anyDepth { // **.csv is **/*.csv
			steps, step = append(steps, anyDepth), step[1:]
		}
		steps = append(steps, step)
	}
	steps = slices.CompactFunc(steps, func(a, b string) bool { return a == anyDepth && b == anyDepth })
	err := l.match(l.root(pattern[:fixed]), steps)
	if slices.Contains(steps, anyDepth) {
		slices.SortStableFunc(l.parts, func(a, b Part) int { return compareNaturally(a.Path, b.Path) })
	}
	return err
}

// match takes the remaining steps of a pattern from a folder.
func (l *lister) match(f *folder, steps []string) error {
	if len(steps) == 0 || len(steps) == 1 && steps[0] == anyDepth {
		return l.walk(f)
	}
	step, rest := steps[0], steps[1:]
	switch {
	case step == "" && len(rest) > 0 && storage.IsRemote(f.path):
		return l.match(f.enter(storage.Unnamed), rest)
	case step == "" || step == ".":
		return l.match(f, rest)
	case step == "..":
		return l.match(f.enter(step), rest)
	}
	entries, err := l.entries(f)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if err != nil {
			break
		}
		if step != anyDepth {
			err = l.matchEntry(f, entry, step, rest)
		} else if entry.IsDir && !isMarker(entry.Name) {
			err = l.descend(f, entry.Name, func(inner *folder) error { return l.match(inner, steps) })
		}
	}
	if step == anyDepth && err == nil {
		return l.match(f, rest)
	}
	return err
}

func (l *lister) matchEntry(f *folder, entry storage.Entry, step string, rest []string) error {
	matches, _ := path.Match(step, entry.Name) // the pattern has been checked
	switch {
	case !matches || isMarker(entry.Name) && !isMarker(step):
	case entry.IsDir:
		return l.match(f.enter(entry.Name), rest)
	case len(rest) == 0:
		return l.addFound(f, entry)
	}
	return nil
}
