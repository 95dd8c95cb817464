package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func limits() []Limit {
	var status struct { // MEMORYSTATUSEX
		length, load                                 uint32
		physical, freePhysical, committable, unspent uint64
		_                                            [3]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	_, _, _ = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx").Call(uintptr(unsafe.Pointer(&status)))
	return []Limit{{float64(status.committable), "this machine"}}
}
