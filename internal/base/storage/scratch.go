package storage

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// heldBytes is the size up to which a stream is held in memory.
const heldBytes = 32 << 20

// A Scratch collects bytes in a temporary file, which is made when it is first needed.
type Scratch struct {
	inMemory int64 // the bytes that need no file
	memory   []byte
	file     *os.File
	discard  func() error
	size     int64
}

// Hold copies a stream to where it can be read in any order, until release is called.
func Hold(stream io.Reader) (content *io.SectionReader, release func() error, err error) {
	s := &Scratch{inMemory: heldBytes}
	if _, err := io.Copy(s, stream); err != nil {
		_ = s.Close()
		return nil, nil, err
	}
	return s.reader(), s.Close, nil
}

func (s *Scratch) Write(p []byte) (n int, err error) {
	s.size += int64(len(p))
	if s.size <= s.inMemory {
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

// Kept reads back some content of a [Scratch].
type Kept func() ([]byte, error)

// Keep stores content until the scratch is closed.
func (s *Scratch) Keep(content []byte) (Kept, error) {
	offset, size := s.size, len(content)
	if _, err := s.Write(content); err != nil {
		return nil, fmt.Errorf("cannot write to a temporary file: %w", err)
	}
	return func() ([]byte, error) {
		read := make([]byte, size)
		_, err := s.reader().ReadAt(read, offset)
		return read, err
	}, nil
}

func (s *Scratch) reader() *io.SectionReader {
	if s.file == nil {
		return io.NewSectionReader(bytes.NewReader(s.memory), 0, s.size)
	}
	return io.NewSectionReader(s.file, 0, s.size)
}

// Close removes the file.
func (s *Scratch) Close() error {
	if s.file == nil {
		return nil
	}
	return s.discard()
}
