// Package reuse gives slices a new length in the memory that they have.
package reuse

import "slices"

// Resize gives *s the length size, with any content, and returns it.
func Resize[T any](s *[]T, size int) []T {
	if cap(*s) == 0 && size > 0 { // unlike Grow, make leaves fresh pages untouched until they are used
		*s = make([]T, size)
	}
	*s = slices.Grow((*s)[:0], size)[:size]
	return *s
}

// RoundUp is the least multiple that holds n.
func RoundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }
