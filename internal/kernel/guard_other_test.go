//go:build !linux

package kernel

func guarded(size int) []byte { return make([]byte, size) }
