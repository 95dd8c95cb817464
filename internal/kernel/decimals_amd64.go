//go:build !noasm

package kernel

import "unsafe"

// findDelimiters stores the place of each delimiter in the blocks of 64 bytes that cover length, and returns how many
// there are. It may store 9 more. delimiters is the byte four times over.
//
//go:noescape
func findDelimiters(places, text unsafe.Pointer, length, delimiters int) int

// readDecimals reads up to count cells that stop at ends, and returns how many. marks is the byte four times over.
//
//go:noescape
func readDecimals(dst, text, ends, tails unsafe.Pointer, count, marks int) int
