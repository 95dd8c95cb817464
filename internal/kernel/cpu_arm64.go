//go:build !noasm

package kernel

// Go requires NEON of every arm64 CPU.
func vectorPaths() []path { return []path{neon} }
