package dataset

import (
	"bytes"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

const twoVectors = "e[0],e[1],e[2] | 0.5 -2 3; 4 5 0.006"

var spelledCases = []readCase{
	{name: "Python's", data: "e\n\"[0.5, -2, 3]\"\n\"[4, 5, 6e-3]\"\n", want: twoVectors},
	{name: "NumPy's", data: "e\n[ 0.5 -2.   3. ]\n[4.e+00 5.e+00 6.e-03]\n", want: twoVectors},
	{name: "NumPy's, wrapped", data: "t,e\nx,\"[ 0.5 -2.\n  3. ]\"\ny,\"[4 5\n 0.006]\"\n", want: twoVectors, says: `"t" (text)`},
	{name: "wrapped past the sample", data: "e\n\"[0.5 -2" + strings.Repeat("\n", 1500) + "3]\"\n[4 5 0.006]\n", want: twoVectors},
	{name: "of scalars", data: "e\n\"[np.float32(0.5), np.int64(-2), 3]\"\n\"array([[4, 5, 0.006]], dtype=float32)\"\n", want: twoVectors},
	{name: "SQL's and tuples", data: "e\n\"{0.5,-2,3}\"\n\"(4, 5, 0.006)\"\n", want: twoVectors},
	{name: "tabs", data: "e\tn\n[1, 2]\t3\n[4, 5]\t6\n", want: "e[0],e[1],n | 1 2 3; 4 5 6"},
	{name: "no header", data: "\"[1, 2]\"\n\"[3, 4]\"\n", want: "| 1 2; 3 4"},
	{name: "a series", data: ",0\n0,[1 2]\n1,[3 4]\n", want: "0[0],0[1] | 1 2; 3 4", says: "index"},
	{name: "blank, empty and NaN", data: "n,e\n1,[1 2]\n2,\n3,[]\n4,[nan 1]\n5,[3 4]\n", want: "n,e[0],e[1] | 1 1 2; 5 3 4", says: "skipped 3 of 5"},
	{name: "later columns keep their numbers", data: "e,n\n[1 2],3\n", opts: Options{Columns: []string{"2", "e[1]"}}, want: "n,e[1] | 3 2"},
	{name: "chosen", data: "e,n\n[1 2],3\n", opts: Options{Columns: []string{"e"}}, want: "e[0],e[1] | 1 2"},
	{name: "excluded", data: "e,n\n[1 2],3\n", opts: Options{Exclude: []string{"e"}}, want: "n | 3"},
	{name: "lengths vary", data: "e,n\n[1 2],3\n[1 2 3],4\n", want: "n | 3; 4", says: `"e" (lists)`},
	{name: "a late length", data: "e\n" + strings.Repeat("[1 2]\n", 1200) + "[1 2 3]\n", says: `line 1202, column "e": the list has 3 values`},
	{name: "stray text", data: "e\n[1 2]\n[3 4]\nfailed\n", says: `"failed" is not a list like`},
	{name: "abridged", data: "e\n[0.1 0.2 0.3 ... 0.7 0.8 0.9]\n", says: `"..." in place of most numbers`},
	{name: "intervals are text", data: "b,n\n\"(0, 5]\",1\n", want: "n | 1", says: `"b" (text)`},
	{name: "durations", data: "w\n0 days 00:01:30.250000\n-1 days +23:59:59\n2 days\n", want: "w | 90.25; -1; 172800", says: "in seconds"},
	{name: "ISO durations", data: "w\nP1DT0H1M0.5S\nP-1DT23H59M59S\n", want: "w | 86460.5; -1", says: "in seconds"},
	{name: "codes that are mostly numbers", data: "t,n\n" + strings.Repeat("11,1\n", 5) + "A 1,1\nA 2,1\nB 1,1\nC,1\n", want: "n | 1" + strings.Repeat("; 1", 8), says: `"t" (text)`},
	{name: "text among durations", data: "w\n" + strings.Repeat("1 day 00:00:01\n", 30) + "00:00:02\nsoon\n", says: `line 33, column "w": "soon"`},
	{name: "whole days", data: "w,n\n30 days,1\n", want: "n | 1", says: "numbers stored as text"},
	{name: "days among numbers", data: "w\n1\n2\n3\n0 days 00:00:04\n", says: "not a number"},
	{name: "unnamed levels", data: ",,,x\n0,a,0,1.5\n0,b,1,2.5\n", want: "x | 1.5; 2.5", says: "saved index"},
	{name: "unnamed levels, saved twice", data: ",Unnamed: 0,Unnamed: 1,x\n0,0,0,1.5\n1,0,1,2.5\n", want: "x | 1.5; 2.5", says: "saved index"},
	{name: "years above whole numbers and blanks", data: "town,2001,2002,2003\na,5,6,7\nb,,,\nc,1,2,3\nd,4,4,4\ne,9,8,7\n", want: "2001,2002,2003 | 5 6 7; 1 2 3; 4 4 4; 9 8 7", says: "read as a header"},
	{name: "unnamed levels of an array", data: ",,0,1\n0,0,1.5,2\n0,1,2.5,3\n", want: "| 1.5 2; 2.5 3", says: "saved index"},
}

func TestNumbersSpelledInText(t *testing.T) { runCases(t, "data.csv", spelledCases) }

func TestListsInStringsOfEveryFormat(t *testing.T) {
	type row struct {
		E string `parquet:"e"`
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, []row{{"[1, 2]"}, {""}}); err != nil {
		t.Fatal(err)
	}
	const want = "e[0] number@0: 1 _ | e[1] number@1: 2 _"
	for _, data := range []string{file.String(), `{"e":"[1, 2]"}` + "\n" + `{"e":null}`, "e\n[1 2]\n\"\"\n"} {
		expectCells(t, mustOpen(t, "", data, Options{}), want)
	}
	expectCells(t, openFrames(t, Options{}, Frame{Columns: []Column{{Name: "e", Text: []string{"[1, 2]", ""}}}}), want)
}

func TestListsInTextConform(t *testing.T) {
	for _, c := range []struct {
		columns []string
		readCase
	}{
		{[]string{"n"}, readCase{says: `"e[0]", "e[1]", "e[2]" are in`}},
		{[]string{"e[0]", "e[1]", "n"}, readCase{says: `"e[2]" is in`}},
	} {
		r := mustOpen(t, "", "e,n\n[1 2 3],4\n", Options{})
		var got content
		err := r.Conform(Layout{Columns: c.columns, Width: len(c.columns)})
		if err == nil {
			got, err = drain(r)
		}
		if err := c.check(got, err); err != nil {
			t.Error(err)
		}
	}
}

func TestPartsWhoseListsInTextAreBlank(t *testing.T) {
	folder := t.TempDir()
	for name, cell := range map[string]string{"0.csv": "", "1.csv": "[2 3]", "2.csv": ""} {
		writeFile(t, folder, name, "n,e\n1,"+cell+"\n")
	}
	if err := (readCase{want: "n,e[0],e[1] | 1 2 3", says: "skipped 2 of 3"}).check(readPath(folder, Options{})); err != nil {
		t.Error(err)
	}
}

func TestOtherListsGiveALengthAndAnElement(t *testing.T) {
	type row struct {
		Tags  []string `parquet:"tags,list"`
		Sizes []int32  `parquet:"sizes,list"`
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, []row{{[]string{"é", "é"}, []int32{7}}, {}, {[]string{"a, b"}, []int32{8, 8, 8}}}); err != nil {
		t.Fatal(err)
	}
	const want = "tags[length] number: 2 _ 1 | tags[element] text: 'é' _ 'a, b' | sizes[length] number: 1 _ 3 | sizes[element] number: 7 _ 8"
	for _, data := range []string{
		file.String(),
		`{"tags":["\u00e9","é"],"sizes":[7]}` + "\n" + `{"tags":[],"sizes":null}` + "\n" + `{"tags":["a, b"],"sizes":[8,8,8]}`,
		"tags,sizes\n\"['é' 'é']\",[7]\n[],\n\"['a, b']\",\"[8, 8, 8]\"\n",
	} {
		expectCells(t, mustOpen(t, "", data, Options{}), want)
	}
}

func TestEachElementOfAListIsDrawnAsOften(t *testing.T) {
	const rows = 3000
	counts := map[string]int{}
	err := mustOpen(t, "", strings.Repeat(`{"tags":["a","b","c"]}`+"\n", rows), Options{}).EachTable(func(b *Batch) error {
		for _, element := range b.Cells[1].Text {
			counts[string(element)]++
		}
		return nil
	})
	for _, element := range []string{"a", "b", "c"} {
		if err != nil || counts[element] < 900 || counts[element] > 1100 {
			t.Fatalf("of %d rows: %v, %v", rows, counts, err)
		}
	}
}
