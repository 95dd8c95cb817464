//go:build !amd64 || noasm

package kernel

import "unsafe"

func findDelimiters(_, _ unsafe.Pointer, _, _ int) int { panic("unreachable") }

func readDecimals(_, _, _, _ unsafe.Pointer, _, _ int) int { panic("unreachable") }
