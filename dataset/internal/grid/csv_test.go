package grid

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// FuzzFastPath requires that the fast path reads a line as the full rules do.
func FuzzFastPath(f *testing.F) {
	for i, line := range []string{"1.5,x,2", `-1e3;"a;b";2,5;`, " 1\tx  2 ", "1\t\t2"} {
		f.Add(line, uint8(i))
	}
	f.Add("-1.25,2.,3e2,4", uint8(8))
	f.Add("True,,nan,4", uint8(8))
	f.Fuzz(func(t *testing.T, line string, choice uint8) {
		if strings.ContainsAny(line, "\r\n") {
			return
		}
		delimiter, columns := ",; \t"[choice%4:][:1], []string{"1.5,x,2\n", "x,1,2,\n", "1.5,2.5,3.5,4\n"}[choice/4%3]
		lines := &input.Lines{Stream: strings.NewReader(strings.ReplaceAll(columns, ",", delimiter))}
		src, err := OpenDelimited(lines, false, &table.Options{Delimiter: delimiter[0], Header: "no"})
		if err != nil {
			t.Fatal(err)
		}
		s, b := src.(*CSV), &table.Block{Capacity: 1, Values: make([]float64, 4), Places: make([]int64, 1)}
		for _, c := range s.Columns {
			target := table.Target{}
			if c.IsValue() {
				target = table.Target{Role: table.AsValue, Offset: b.Width}
				b.Width++
			}
			b.Targets = append(b.Targets, target)
		}
		if err := s.Read(b); err != nil {
			t.Fatal(err)
		}
		if b.Rows = 0; !s.readPlain(0, b, []byte(line)) {
			return
		}
		fast := slices.Clone(b.Values[:b.Width])
		err = s.splitRow([]byte(line))
		if err == nil {
			s.record.place = 2
			_, err = s.take(b, &s.record)
		}
		if err != nil || b.Rows != 1 || fmt.Sprint(fast) != fmt.Sprint(b.Values[:b.Width]) {
			t.Fatalf("%q is %v by the fast path, but %d rows %v, %v", line, fast, b.Rows, b.Values[:b.Width], err)
		}
	})
}
