package storage

import (
	"bytes"
	"io"
	"os"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

const spillBytes = 32 << 20

// A spill collects bytes in memory, and in a temporary file once they are many.
type spill struct {
	memory  []byte
	file    *os.File
	discard func() error
	size    int64
}

// Hold copies a stream to where it can be read in any order, until release is called.
func Hold(stream io.Reader) (content *io.SectionReader, release func() error, err error) {
	s := new(spill)
	if _, err := io.Copy(s, stream); err != nil {
		_ = s.close()
		return nil, nil, err
	}
	return s.reader(), s.close, nil
}

func (s *spill) Write(p []byte) (n int, err error) {
	if s.size += int64(len(p)); s.size <= spillBytes {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil {
		if s.file, s.discard, err = atomicfile.Scratch(); err != nil {
			return 0, err
		}
		if _, err := s.file.Write(s.memory); err != nil {
			return 0, err
		}
		s.memory = nil
	}
	return s.file.Write(p)
}

func (s *spill) reader() *io.SectionReader {
	if s.file == nil {
		return io.NewSectionReader(bytes.NewReader(s.memory), 0, s.size)
	}
	return io.NewSectionReader(s.file, 0, s.size)
}

func (s *spill) close() error {
	if s.file == nil {
		return nil
	}
	return s.discard()
}
