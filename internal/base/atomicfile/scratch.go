package atomicfile

import (
	"errors"
	"os"
)

// Scratch opens a temporary file, which discard closes and removes.
func Scratch() (f *os.File, discard func() error, err error) {
	if f, err = os.CreateTemp("", "streamsw-*"); err != nil {
		return nil, nil, err
	}
	// Where an open file can be unlinked, not even a killed process leaves it behind.
	if os.Remove(f.Name()) == nil {
		return f, f.Close, nil
	}
	return f, func() error { return errors.Join(f.Close(), os.Remove(f.Name())) }, nil
}
