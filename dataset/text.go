package dataset

import (
	"bufio"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
)

type plainCSV struct {
	table
	in    *bufio.Reader
	first []string
	line  int64
	live  bool
}

func (s *plainCSV) next() ([]string, error) {
	line, err := s.in.ReadString('\n')
	if line == "" {
		return nil, err
	}
	s.line++
	return strings.Split(strings.TrimSpace(line), ","), nil
}

func openText(in *input, _ string, opts *Options) (source, error) {
	if in.buffered == nil {
		in.replace(in.stream)
	}
	s := &plainCSV{table: table{unit: "line"}, in: in.buffered, live: opts.Live}
	if s.first, _ = s.next(); s.first == nil {
		return nil, ErrNoRows
	}
	s.columns = make([]column, len(s.first))
	if _, err := strconv.ParseFloat(s.first[len(s.first)-1], 64); err != nil {
		s.named = true
		for j, name := range s.first {
			s.columns[j].name = name
		}
		if s.first, _ = s.next(); s.first == nil {
			return nil, ErrNoRows
		}
	}
	for j, cell := range s.first[:min(len(s.first), len(s.columns))] {
		if _, err := strconv.ParseFloat(cell, 64); err != nil && cell != "" {
			s.columns[j].kind = text
		}
	}
	return s, nil
}

func (s *plainCSV) read(b *block) (err error) {
	for !b.full() && (!s.live || b.rows == 0 || s.in.Buffered() > 0) {
		cells := s.first
		if s.first = nil; cells == nil {
			if cells, err = s.next(); err != nil {
				return err
			}
		}
		if len(cells) != len(b.targets) {
			return io.ErrUnexpectedEOF
		}
		for j, t := range b.targets {
			v, err := strconv.ParseFloat(cells[j], 64)
			if err != nil {
				v = math.NaN()
			}
			b.setNumber(b.rows, t, v)
			if err != nil && t.role == asCategory {
				encodeText(b.category(b.rows, t), b.seed, []byte(cells[j]))
			} else if err != nil && t.role == asTime {
				b.times[b.rows], _ = new(timeParser).parse([]byte(cells[j]))
			}
		}
		b.endRow(s.line)
	}
	return nil
}

func openZip(*input, *Options) (source, error)     { return nil, errors.ErrUnsupported }
func openParquet(*input, *Options) (source, error) { return nil, errors.ErrUnsupported }
func openPLY(*input) (source, error)               { return nil, errors.ErrUnsupported }
