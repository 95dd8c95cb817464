package dataset

import (
	"strings"
	"testing"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

var jsonCases = []readCase{
	{name: "objects", data: "{\"a\":1.5,\"b\":2}\n\n{ \"b\" : 425e-2, \"\\u0061\":\"3\" }", want: plain},
	{name: "arrays", data: "[1.5,2]\r\n[3, 4.25]\r\n", want: unnamed},
	{name: "embedding", data: `{"t":"x","e":[1.5,2]}` + "\n" + `{"t":"y","e":null}` + "\n" + `{"e":[3,4.25]}`, want: "e[0],e[1] | 1.5 2; 3 4.25", says: "skipped 1 of 3"},
	{name: "embedding by name", data: `{"n":7,"e":[1,2]}`, opts: Options{Columns: []string{"E"}, Live: true}, want: "e[0],e[1] | 1 2"},
	{name: "nested", data: `{"box":{"w":1,"on":true},"tags":["x"],"parts":[{"n":1}]}` + "\n" + `{"box":{"w":2,"on":false}}`, want: "box.w,box.on | 1 1; 2 0", says: `"parts" (nested), "tags" (lists)`},
	{name: "ragged list", data: `{"a":1,"e":[1]}` + "\n" + `{"a":2,"e":[1,2]}`, want: "a | 1; 2", says: `"e" (lists)`},
	{name: "Python's NaN", data: `{"a":NaN}` + "\n" + `{"a":-Infinity}` + "\n" + `{"a":1}`, want: "a | 1", says: "skipped 2 of 3"},
	{name: "one array", data: `[{"a":1.5,"b":2},{"a":3,"b":4.25}]`, want: plain},
	{name: "indented array", data: "// rows\n[\n  [1.5,\n 2],\n  [3, 4.25]\n]\n", want: unnamed},
	{name: "indented objects", data: "{\n \"a\": 1.5,\n \"b\": 2\n}\n{\n \"a\": 3,\n \"b\": 4.25\n}", want: plain},
	{name: "columns as objects", data: `{"a":{"0":1,"1":2,"2":3},"b":{"0":4,"1":5,"2":6}}`, says: "a whole table"},
	{name: "columns as lists", data: `{"a":[1,2,3],"b":["x","y","z"]}`, says: "a whole table"},
	{name: "one column as a list", data: `{"a":[1,2,3]}`, says: "a whole table"},
	{name: "split table", data: `{"columns":["a","b"],"index":[0,1,2],"data":[ [1,2],[3,4],[5,6]]}`, says: "a whole table"},
	{name: "table with a schema", data: `{"schema":{"fields":[{"name":"a"}]},"data":[{"a":1},{"a":2}]}`, says: "a whole table"},
	{name: "one record with an embedding", data: `{"a":1,"e":[2,3]}`, want: "a,e[0],e[1] | 1 2 3"},
	{name: "rows as objects", data: `{"p":{"a":1,"b":2,"c":3},"q":{"a":4,"b":5,"c":6}}`, says: "a whole table"},
	{name: "one nested record", data: `{"a":{"x":1,"y":2,"z":3},"b":{"x":4,"y":5}}`, want: "a.x,a.y,a.z,b.x,b.y | 1 2 3 4 5", says: "read as one row"},
	{name: "array cut short", data: `[{"a":1},{"a":2}`, says: "cut short"},
	{name: "line cut short", data: `{"a":1}` + "\n" + `{"a":2`, says: "line 2: the JSON value is cut short"},
	{name: "two values on a line", data: `{"a":1}{"a":2}`, says: "line 1: not valid JSON"},
	{name: "stray text", data: `{"a":1}` + "\n" + `{"a":"x"}`, says: `line 2, column "a": "x" is not a number`},
	{name: "arrays of two lengths", data: "[1,2]\n[3]\n", says: "line 2: the array has 1 value where the first has 2"},
	{name: "objects and arrays", data: "{\"a\":1}\n[3]\n", says: "line 2"},
	{name: "field twice", data: `{"a":1,"a":2}`, says: "twice"},
	{name: "brackets in a CSV header", data: "[1/s],[kg]\n1,2\n", want: "[1/s],[kg] | 1 2"},
}

func TestJSON(t *testing.T) { runCases(t, "data.json", jsonCases) }

func TestJSONBeyondTheSample(t *testing.T) {
	start := strings.Repeat(`{"a":1,"e":[2,3]}`+"\n", table.SampleRows)
	rows := "a,e[0],e[1] | " + strings.Repeat("1 2 3; ", table.SampleRows)
	runCases(t, "data.jsonl", []readCase{
		{name: "other case", data: start + `{"A":4,"e":[5,6]}`, want: rows + "4 5 6"},
		{name: "new field", data: start + `{"a":4,"e":[5,6],"z":1}`, want: rows + "4 5 6", says: `"z", whose numbers start only after`},
		{name: "longer list", data: start + `{"a":4,"e":[5,6,7]}`, says: `line 1001: "e" has 3 values where earlier records have 2`},
		{name: "number for a list", data: start + `{"a":4,"e":5}`, says: `line 1001: "e" is "5"`},
		{name: "list for a number", data: start + `{"a":[4],"e":[5,6]}`, says: `line 1001: "a" is an array`},
	})
}
