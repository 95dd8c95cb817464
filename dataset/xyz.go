package dataset

import (
	"errors"
	"fmt"
	"io"
)

// xyzSource reads an XYZ point cloud: delimited text whose first three numeric columns are the
// coordinates, perhaps below a line that counts the points.
type xyzSource struct {
	*csvSource
	promised, seen int64
}

func (s *csvSource) asCloud(points int64, counted bool) source {
	coordinates := 0
	for j := range s.columns {
		if s.columns[j].kind != numeric {
			continue
		}
		if coordinates++; coordinates > 3 {
			s.columns[j].kind = attribute
		}
	}
	if !counted {
		return s
	}
	return &xyzSource{csvSource: s, promised: points}
}

func (s *xyzSource) read(b *block) error {
	err := s.csvSource.read(b)
	if s.seen += int64(b.rows); errors.Is(err, io.EOF) && s.seen < s.promised {
		return fmt.Errorf("%w: it has %d of %s", errTruncated, s.seen, count(s.promised, "point"))
	}
	return err
}
