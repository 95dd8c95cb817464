package window

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

// eachTable reads lines under a header, a few at a time.
func eachTable(t *testing.T, header string, lines []string, use func(dataset.Layout, *dataset.Batch)) {
	t.Helper()
	options := dataset.Options{TimeColumn: "time", Header: "yes"}
	for from := 0; from < len(lines); from += 50 {
		text := header + "\n" + strings.Join(lines[from:min(from+50, len(lines))], "\n")
		reader, err := dataset.NewReader(strings.NewReader(text), "rows.csv", options)
		must(t, err)
		must(t, reader.EachTable(func(table *dataset.Batch) error {
			use(reader.Layout(), table)
			return nil
		}))
	}
}

func TestSorterGivesEachWindowItsRowsHoweverLittleMemoryItHas(t *testing.T) {
	random, calendar := rand.New(rand.NewPCG(5, 6)), newCalendar(t, "1d", "")
	for name, dayOf := range map[string]func(row int) int{
		"in order": func(row int) int { return row / 250 },
		"shuffled": func(int) int { return random.IntN(6) },
		"in turns": func(row int) int { return row / 150 % 3 },
	} {
		lines := make([]string, 1500)
		for i := range lines {
			size, plan := []string{"", "1", "2", "3"}[random.IntN(4)], []string{"", "free", "paid"}[random.IntN(3)]
			lines[i] = fmt.Sprintf("2026-03-0%dT09:00:%02dZ,%d,%s,%s", 1+dayOf(i), i%60, random.IntN(9), size, plan)
		}
		for _, capacity := range []int{0, 9000} {
			var model *streamsw.Sketch
			sorter, direct := Sorter{Capacity: capacity, Model: func() (*streamsw.Sketch, error) { return model, nil }}, map[int64]*streamsw.Sketch{}
			eachTable(t, "time,x,size,plan", lines, func(layout dataset.Layout, table *dataset.Batch) {
				empty := func() *streamsw.Sketch {
					sketch, err := row.New(layout, dataset.Options{}, streamsw.Options{Projections: 2, Columns: layout.Columns})
					must(t, err)
					return sketch
				}
				model = empty()
				must(t, sorter.AddTable(table, calendar.ByTime))
				for span := range Divider(calendar.ByTime).Spans(table) {
					if direct[span.Window] == nil {
						direct[span.Window] = empty()
					}
					must(t, row.Add(direct[span.Window], table, span.From, span.To))
				}
			})
			if used := !reflect.ValueOf(sorter.scratch).IsZero(); used != (capacity > 0) || len(sorter.Windows()) != len(direct) {
				t.Errorf("%s, in %d bytes: %d windows, and a temporary file: %v", name, capacity, len(sorter.Windows()), used)
			}
			for index, want := range direct {
				got, err := sorter.Take(index)
				must(t, err)
				if got.Rows() != want.Rows() || got.Skipped() != want.Skipped() || math.Abs(got.Columns()[0].Mean-want.Columns()[0].Mean) > 1e-9 {
					t.Errorf("%s, in %d bytes: %s has %d rows and %+v", name, capacity, calendar.Name(index), got.Rows(), got.Columns())
				}
				content, err := got.MarshalBinary()
				if w := calendar.Window(index, got); err != nil || !bytes.Contains(content, []byte("plan")) || w.First.Hour() != 9 || !w.Last.After(w.First) {
					t.Errorf("%s, in %d bytes: %s lacks its text, or runs from %v to %v", name, capacity, w.Name, w.First, w.Last)
				}
			}
			sorter.Close()
		}
	}
}

func TestRecordConfirmsNoGuessAtAPersonalValue(t *testing.T) {
	const guesses = 5000
	calendar := newCalendar(t, "1d", "")
	for _, pattern := range []string{"person%d@example.org", "4915770%05d"} {
		lines := make([]string, guesses)
		for i := range lines {
			lines[i] = "2026-03-02T09:00:00Z,1.5," + fmt.Sprintf(pattern, i*7919%guesses)
		}
		var records []string // of a window that has that row alone
		eachTable(t, "time,x,contact", lines, func(_ dataset.Layout, table *dataset.Batch) {
			for row := range table.Rows {
				index := calendar.Index(table.Times[row])
				tally := newTally(calendar.Start(index), calendar.Start(index+1), 0)
				tally.add(newHasher(table), row)
				tally.closePiece()
				records = append(records, fmt.Sprint(tally.record))
			}
		})
		fitting := 0
		for _, record := range records {
			fitting += int(oneIf(record == records[0]))
		}
		if fitting < guesses/256/3 || fitting > 3*guesses/256 {
			t.Errorf("%d of %d guesses like %s fit the record; want about one in 256", fitting, guesses, pattern)
		}
	}
}
