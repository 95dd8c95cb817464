//go:build !linux && !darwin && !windows

package memory

func limits() []Limit { return nil }
