package grid

import (
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// xyzSource reads an XYZ point cloud: delimited text whose first three numeric columns are the
// coordinates, perhaps below a line that counts the points.
type xyzSource struct {
	*CSV
	promised, seen int64
}

func (s *CSV) asCloud(points int64, counted bool) table.Source {
	coordinates := 0
	for j := range s.Columns {
		if !s.Columns[j].IsValue() {
			continue
		}
		coordinates++
		if coordinates > 3 {
			s.Columns[j].LeaveOut(schema.Attribute)
		}
	}
	if !counted {
		return s
	}
	return &xyzSource{CSV: s, promised: points}
}

func (s *xyzSource) Read(b *table.Block) error {
	err := s.CSV.Read(b)
	s.seen += int64(b.Rows)
	if errors.Is(err, io.EOF) && s.seen < s.promised {
		return fmt.Errorf("%w: it has %d of %s", table.ErrTruncated, s.seen, show.Plural(s.promised, "point"))
	}
	return err
}
