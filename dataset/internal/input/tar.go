package input

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

func (in *Input) isTar() bool {
	// A live Arrow stream, which starts with 0xff, may not have so many bytes yet.
	fields := strings.Repeat("?", 257)
	return !in.StartsWith("\xff") && (in.StartsWith(fields+"ustar\x00") || in.StartsWith(fields+"ustar  \x00"))
}

// A tarMember is the one data file of a tar archive, as pandas writes it. Its end is an error if another follows.
type tarMember struct {
	archive *tar.Reader
	stream  io.Reader
	name    string
	err     error
}

func (in *Input) untar() (err error) {
	m := &tarMember{archive: tar.NewReader(in.Buffered), stream: in.Buffered}
	if m.name, err = m.nextData(); errors.Is(err, io.EOF) {
		return errors.New("this tar archive holds no data file")
	} else if err != nil {
		return err
	}
	in.member = innerName(m.name)
	in.Replace(m)
	return nil
}

// innerName drops the folder, and the archive's own extensions, which pandas leaves on the file.
func innerName(name string) string {
	name, _, _ = strings.Cut(path.Base(name), ".tar")
	return name
}

func (m *tarMember) nextData() (string, error) {
	for {
		header, err := m.archive.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, m.stream) // so that a decompressor verifies its checksum
			if err == nil {
				return "", io.EOF
			}
		}
		if err != nil {
			return "", table.Truncation(err)
		}
		if name := innerName(header.Name); header.FileInfo().Mode().IsRegular() && header.Size > 0 && !isMarker(name) && isDataName(name) {
			return header.Name, nil
		}
	}
}

func (m *tarMember) Read(p []byte) (n int, err error) {
	if m.err != nil {
		return 0, m.err
	}
	if n, err = m.archive.Read(p); !errors.Is(err, io.EOF) {
		m.err = table.Truncation(err)
	} else if other, err := m.nextData(); err != nil {
		m.err = err
	} else {
		m.err = fmt.Errorf("this tar archive holds %s as well as %s; unpack it, and give the folder or one file", table.Quote(other), table.Quote(m.name))
	}
	return n, m.err
}
