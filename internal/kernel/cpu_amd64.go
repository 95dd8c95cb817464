//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

func vectorPaths() []path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA || !cpu.X86.HasBMI1 || !cpu.X86.HasPOPCNT:
		return nil
	case cpu.X86.HasAVX512F:
		return []path{avx512, avx2}
	}
	return []path{avx2}
}
