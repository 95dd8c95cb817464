package kafka

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
)

func openRows(t *testing.T, text string, options RowOptions) *Rows {
	t.Helper()
	address, err := ParseAddress(text)
	must(t, err)
	rows, err := OpenRows(t.Context(), address, options)
	must(t, err)
	t.Cleanup(rows.Close)
	return rows
}

// readRows describes the next count rows, or those up to the end.
func readRows(t *testing.T, rows *Rows, count int) (string, error) {
	var described []string
	for len(described) != count {
		switch next, err := rows.Next(t.Context()); {
		case errors.Is(err, ErrIdle):
		case errors.Is(err, io.EOF):
			count = len(described)
		case err != nil:
			return strings.Join(described, " "), err
		case next.Skipped:
			described = append(described, "skipped")
		default:
			described = append(described, fmt.Sprint(next.Values))
		}
	}
	return strings.Join(described, " "), nil
}

const envelope = `{"schema":{"type":"struct","fields":[{"type":"double","field":"x"},{"type":"double","field":"y"}],"version":1},"payload":`

var recordCases = []struct {
	name, settings string
	records        []string
	columns        []string
	want           string
}{
	{"objects", "", []string{`{"x":1,"y":2}`, "{\n \"y\": 4,\n \"x\": 3\n}\n", ""}, []string{"x", "y"}, "[1 2] [3 4]"},
	{"arrays", "", []string{`[1, 2]`, `[3,4]`, `[5]`}, nil, "[1 2] [3 4] skipped"},
	{"embedding", "", []string{`{"id":"a","v":[1,2]}`, `{"id":"b","v":[3,4]}`}, []string{"v[0]", "v[1]"}, "[1 2] [3 4]"},
	{"null first", "", []string{`{"x":null,"y":2}`, `{"x":NaN,"y":2}`, `{"x":3,"y":4}`}, []string{"x", "y"}, "skipped skipped [3 4]"},
	{"broken first", "", []string{`{"x":1,`, "\x00\x01", "hello", `{"x":3,"y":4}`}, []string{"x", "y"}, "skipped skipped skipped [3 4]"},
	{"plain CSV", "", []string{"oops", "1,2", "3,4\r\n", "5,six", "7,8,9", "1,2\n3,4"}, nil, "skipped [1 2] [3 4] skipped skipped skipped"},
	{"header record", "", []string{"town,x,y", "Oslo,1,2", `"Bern, CH",3,4`, "Rome,,6"}, []string{"x", "y"}, "[1 2] [3 4] skipped"},
	{"registry prefix", "", []string{"\x00\x00\x00\x00\x07" + `{"x":1,"y":2}`, `{"x":3,"y":4}`, "\x00\x00\x00\x00\x07\x02\x04"}, []string{"x", "y"}, "[1 2] [3 4] skipped"},
	{"Connect envelope", "", []string{
		envelope + `{"x":1,"y":2}}`, envelope + `{"x":3,"y":4}}`, envelope + `null}`,
		`{"payload": {"x":5,"y":6}, "schema": null}`,
	}, []string{"x", "y"}, "[1 2] [3 4] [5 6]"},
	{"no envelope", "", []string{`{"schema":1,"payload":2}`}, []string{"schema", "payload"}, "[1 2]"},
	{"header setting", "?header=town,x,y", []string{"Oslo,1,2", "Bern,3,4"}, []string{"x", "y"}, "[1 2] [3 4]"},
}

func TestRecordsGiveTheSameRowsWhereverReadingIsResumed(t *testing.T) {
	t.Parallel()
	for _, c := range recordCases {
		t.Run(c.name, func(t *testing.T) {
			topic := kafkatest.Fake(t, 1)
			topic.Write(0, c.records...)
			for stop := range strings.Count(c.want, "]") + strings.Count(c.want, "skipped") + 1 {
				first := openRows(t, topic.Address+c.settings, RowOptions{})
				must(t, first.Learn(t.Context()))
				if got := first.Layout().Columns; !slices.Equal(got, c.columns) {
					t.Fatalf("the columns are %q", got)
				}
				before, err := readRows(t, first, stop)
				must(t, err)
				position, err := ParsePosition(first.Position().String())
				must(t, err)
				second := openRows(t, topic.Address, RowOptions{Options: Options{From: position}, Like: new(first.Layout())})
				after, err := readRows(t, second, all)
				if got := strings.TrimSpace(before + " " + after); got != c.want || err != nil {
					t.Errorf("resumed after %d rows: got %s, %v; want %s", stop, got, err, c.want)
				}
			}
		})
	}
}

func TestSketchWithTheEnvelopesNamesGoesOn(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, envelope+`{"x":1,"y":2}}`)
	like := &dataset.Layout{Columns: []string{"payload.x", "payload.y"}, Width: 2, Subset: true}
	if got, err := readRows(t, openRows(t, topic.Address, RowOptions{Like: like}), all); got != "[1 2]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestBinaryRecordsAreNamed(t *testing.T) {
	t.Parallel()
	for record, want := range map[string]string{
		"\x00\x00\x00\x00\x07\x02\x04": "is Avro or Protobuf behind a schema registry's prefix",
		"\xc3\x0112345678\x02":         "is Avro;",
		"\x08\x96\x01":                 "perhaps Avro or Protobuf",
	} {
		topic := kafkatest.Fake(t, 1)
		topic.Write(0, record, record, "12")
		_, err := readRows(t, openRows(t, topic.Address, RowOptions{}), all)
		wantError(t, err, want)
	}
}

func TestMalformedRecordIsPlacedAndNotPassed(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 2)
	topic.Write(1, "1,2", "3,4", "5,x", "7,8")
	strict := openRows(t, topic.Address, RowOptions{Input: dataset.Options{Missing: dataset.MissingError}})
	_, err := readRows(t, strict, all)
	wantError(t, err, "partition 1, offset 2")

	var warnings string
	options := Options{From: strict.Position(), Warn: func(message string) { warnings += message }}
	if got, err := readRows(t, openRows(t, topic.Address, RowOptions{Options: options, Like: new(strict.Layout())}), all); got != "skipped [7 8]" {
		t.Errorf("got %s, %v", got, err)
	}
	wantError(t, errors.New(warnings), "skipped partition 1, offset 2")
}

func TestWrongFlagStopsBeforeAnyRecordIsPassed(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, `{"x":1,"y":2}`)
	like := &dataset.Layout{Columns: []string{"x", "y"}, Width: 2}
	rows := openRows(t, topic.Address, RowOptions{Like: like, Input: dataset.Options{TimeColumn: "when"}})
	_, err := readRows(t, rows, all)
	wantError(t, err, `"when"`)
	if next := rows.Position().Partitions[0].Next; next != 0 {
		t.Errorf("the position moved to %d", next)
	}
}
