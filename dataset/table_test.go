package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/streamsw/streamsw/internal/schema"
)

// cellsOf gives each field as "name kind@offset: cells", with _ for a blank and text in quotes.
func cellsOf(t *testing.T, r *Reader) string {
	t.Helper()
	defer r.Close()
	var cells [][]string
	var rows int
	err := r.EachTable(func(b *Batch) error {
		for i := range b.Schema {
			if i == len(cells) {
				cells = append(cells, slices.Repeat([]string{"_"}, rows))
			}
			for row := range b.Rows {
				cells[i] = append(cells[i], cellOf(b, i, row))
			}
		}
		rows += b.Rows
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for i, f := range r.Layout().Schema {
		line := fmt.Sprintf("%s %s@%d: %s", f.Name, [...]string{"blank", "number", "text", "other"}[f.Kind]+f.Unit, f.Offset, strings.Join(cells[i][max(0, rows-4):], " "))
		if f.Kind == schema.Other {
			line = f.Name + " " + f.Reason.String()
		}
		lines = append(lines, strings.Replace(line, "@-1", "", 1))
	}
	return strings.Join(lines, " | ")
}

func cellOf(t *Batch, field, row int) string {
	if text := t.Cells[field].Text; len(text) > 0 && len(text[row]) > 0 {
		return "'" + string(text[row]) + "'"
	} else if v := t.Number(field, row); !math.IsNaN(v) && t.Schema[field].Kind == schema.Number {
		return fmt.Sprint(v)
	}
	return "_"
}

func expectCells(t *testing.T, r *Reader, want string) {
	t.Helper()
	if got := cellsOf(t, r); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestWholeTables(t *testing.T) {
	for name, c := range map[string]struct{ data, want string }{
		"mixed": {"n,r,d,b\n1,EU,2025-01-01,true\n?,NA,2025-01-02,False\ninf, \"a,b\",,\n4,,Jan 5 2025,TRUE\n",
			"n number@0: 1 _ _ 4 | r text: 'EU' 'NA' 'a,b' _ | d times | b number@1: 1 0 _ 1"},
		"text alone":      {"r\nEU\nNA\nnull\ne\u0301\n", "r text: 'EU' 'NA' _ 'é'"},
		"no header":       {"x,1\ny,2\n", "column 1 text: 'x' 'y' | column 2 number@0: 1 2"},
		"tickets":         {"t,f\n" + strings.Repeat("11,1\n12,1\n", 5) + "PC 1,1\nPC 2,1\nPC 3,1\nA/4,1\n007,1\n", "t text: 'PC 2' 'PC 3' 'A/4' '007' | f number@0: 1 1 1 1"},
		"tiers":           {"r,p\nEU,Tier 1\nUS,Tier 2\n", "r text: 'EU' 'US' | p text: 'Tier 1' 'Tier 2'"},
		"addresses":       {"a\n12 Main St\n1.2.3\n", "a text: '12 Main St' '1.2.3'"},
		"units":           {"w,d,s,m\n1.5 kg,100ms,2KiB,2kg\n2kg,1m30s,3 MB,3 lb\n", "w numberkg: 1.5 2 | d number: 0.1 90 | s numberB: 2048 3e+06 | m text: '2kg' '3 lb'"},
		"clocks":          {"n,d\n1,00:01:30\n2,59:30\n3,100:00:00.5\n4,\n", "n number@0: 1 2 3 4 | d number: 90 3570 360000.5 _"},
		"bracketed words": {"n,m\n1,(none)\n2,(none)\n3,[INFO]\n", "n number@0: 1 2 3 | m text: '(none)' '(none)' '[INFO]'"},
		"late cells": {"a,n,t\n" + strings.Repeat("1,,NA\n", 5000) + "2 kg,5,7\n3,x,a\n4,6,b\n5,7,c\n6,8,d\n",
			"a number@0: 3 4 5 6 | n number: 'x' 6 7 8 | t text: 'a' 'b' 'c' 'd'"},
		"late keys": {strings.Repeat(`{"a":1}`+"\n", 5000) + `{"a":2,"n":1.5}` + "\n" + `{"t":"x","a":[1]}` + "\n" + `{"a":3,"t":"y","n":null}`,
			"a number@0: 1 2 '[1]' 3 | n number: _ 1.5 _ _ | t text: _ _ 'x' 'y'"},
	} {
		t.Run(name, func(t *testing.T) { expectCells(t, mustOpen(t, "", c.data, Options{}), c.want) })
	}
}

func TestEveryFormatGivesTheSameCells(t *testing.T) {
	type row struct {
		Code   int64    `parquet:"code"`
		Region string   `parquet:"region"`
		Price  *float64 `parquet:"price"`
		Day    string   `parquet:"day"`
	}
	const want = "code text@0: '9007199254740993' '9007199254740992' | region text: 'NA' 'EU' | price number@1: 1.5 _ | day times"
	rows := []row{{1<<53 + 1, "NA", new(1.5), "2025-01-01"}, {1 << 53, "EU", nil, "2025-01-02"}}
	var file bytes.Buffer
	if err := parquet.Write(&file, rows); err != nil {
		t.Fatal(err)
	}
	for _, data := range []string{file.String(), "code,region,price,day\n9007199254740993,NA,1.5,2025-01-01\n9007199254740992,EU,,2025-01-02\n",
		`{"code":9007199254740993,"region":"NA","price":1.5,"day":"2025-01-01"}` + "\n" + `{"code":9007199254740992,"region":"EU","day":"2025-01-02"}`} {
		expectCells(t, mustOpen(t, "", data, Options{}), want)
	}
	expectCells(t, openFrames(t, Options{}, Frame{Columns: []Column{{Name: "code", Integers: []int64{1<<53 + 1, 1 << 53}}, {Name: "region", Text: []string{"EU", "NA"}, Codes: []int32{1, 0}},
		{Name: "price", Numbers32: []float32{1.5, 9}, Blank: []bool{false, true}}, {Name: "day", Times: []time.Time{time.Unix(1, 0), {}}}}}), want)
}

func TestWholeTablesMatch(t *testing.T) {
	const first = "a,b,r\n1,2,EU\n3,4,NA\n"
	const shared, apart = "a number@0: 1 3 | b number@1: 2 4 | r text: 'EU' 'NA'", "a number@0: 1 3 | b number: 2 4 | r text: 'EU' 'NA'"
	for name, c := range map[string]struct{ data, left, right, conformed string }{
		"reordered": {"R,B,a\nNA,6,5\n", shared, "r text: 'NA' | b number@1: 6 | a number@0: 5", ""},
		"absent":    {"a,z\n5,6\n", apart, "a number@0: 5 | z number: 6", ""},
		"all null":  {"a,b\n5,\n", apart, "a number@0: 5 | b number: _", "a number@0: 5 | b number@1: _"},
		"a unit":    {"a,b\n5,6 kg\n5,7kg\n", apart, "a number@0: 5 5 | b text: '6 kg' '7kg'", ""},
		"text":      {"a,b\n5,6 kg\n", apart, "a number@0: 5 | b text: '6 kg'", ""},
		"no header": {"5,,EU\n7,,EU\n", apart, "a number@0: 5 7 | b number: _ _ | r text: 'EU' 'EU'", "a number@0: 5 7 | b number@1: _ _ | r text: 'EU' 'EU'"},
		"no number": {"r\nEU\n", "a number: 1 3 | b number: 2 4 | r text: 'EU' 'NA'", "r text: 'EU'", ""},
	} {
		t.Run(name, func(t *testing.T) {
			a, b, like := mustOpen(t, "", first, Options{}), mustOpen(t, "", c.data, Options{}), mustOpen(t, "", c.data, Options{})
			if err := errors.Join(like.Conform(a.Layout()), Match(a, b)); err != nil {
				t.Fatal(err)
			}
			expectCells(t, a, c.left)
			expectCells(t, b, c.right)
			expectCells(t, like, cmp.Or(c.conformed, c.right))
		})
	}
}

func TestCompleteRowsAreAFilterOfTheTable(t *testing.T) {
	const data = "a,w,t,b\n1,2,x,3\n,1,y,\n4,,z,5\n6,0.5,x,7\n"
	options := Options{Weights: "w"}
	numbers := mustDrain(t, mustOpen(t, "", data, options))
	if got := fmt.Sprint(numbers, numbers.weights, numbers.positions); got != "a,b | 1 3; 6 7 [2 0.5] [1 4]" {
		t.Error(got)
	}
	expectCells(t, mustOpen(t, "", data, options), "a number@0: 1 _ 4 6 | t text: 'x' 'y' 'z' 'x' | b number@1: 3 _ 5 7")
}

func TestPartsThatDiffer(t *testing.T) {
	folder := t.TempDir()
	writeFile(t, folder, "p0.jsonl", `{"x":1,"y":null,"e":null}`)
	writeFile(t, folder, "p1.jsonl", `{"x":2,"y":3,"e":[4,5],"z":6}`)
	writeFile(t, folder, "p2.jsonl", `{"x":7,"y":8,"e":null}`)
	if err := (readCase{want: "x,y,e[0],e[1] | 2 3 4 5", says: `left out "z"`}).check(readPath(folder, Options{})); err != nil {
		t.Error(err)
	}
	r, err := Open(folder, Options{})
	if err != nil {
		t.Fatal(err)
	}
	expectCells(t, r, "x number@0: 1 2 7 | y number@1: _ 3 8 | e[0] number@2: _ 4 _ | e[1] number@3: _ 5 _ | z number: _ 6 _")
}

func TestParserOfWholeTables(t *testing.T) {
	like := mustOpen(t, "", "a,b,r\n1,2,EU\n", Options{}).Layout()
	p, err := NewParser([]byte(`{"a":"oops"}`), "topic", &like, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var batch Batch
	if err := p.Parse([]byte(`{"a":1,"r":7,"b":"2 kg"}`), &batch); err != nil || batch.Rows != 1 {
		t.Fatal(batch.Rows, err)
	}
	var got []string
	for i, f := range batch.Schema {
		got = append(got, f.Name+"="+cellOf(&batch, i, 0))
	}
	if s := strings.Join(got, " "); s != "a=1 b='2 kg' r='7'" {
		t.Error(s)
	}
}

func TestPartitionsAreText(t *testing.T) {
	folder := t.TempDir()
	for _, region := range []string{"1", "NA", "__HIVE_DEFAULT_PARTITION__"} {
		writeFile(t, folder, "region="+region+"/p.csv", "x\n2\n")
	}
	r, err := Open(folder, Options{})
	if err != nil || !r.Layout().Schema[1].Partition {
		t.Fatal(err)
	}
	expectCells(t, r, "x number@0: 2 2 2 | region text: '1' 'NA' _")
}

func TestATableMadeByHand(t *testing.T) {
	made := Batch{Rows: 2, Values: []float64{1, 2, 3, 4, 5, 6}, Schema: []schema.Column{{Offset: 2}, {Offset: -1}}}
	if made.Number(0, 1) != 6 || !math.IsNaN(made.Number(1, 1)) {
		t.Error(made.Number(0, 1), made.Number(1, 1))
	}
}

func TestBatchesNameTheirFile(t *testing.T) {
	folder := t.TempDir()
	a, b := writeFile(t, folder, "a.csv", "x,y\n1,2\n3,\n"), writeFile(t, folder, "b.csv", "x,y\n,4\n5,6\n")
	r, err := Open(folder, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var got []any
	err = r.Each(func(b *Batch) error {
		got = append(got, b.Part, b.Positions[0]-b.PartStart)
		return nil
	})
	if err != nil || !slices.Equal(got, []any{a, int64(1), b, int64(2)}) {
		t.Error(got, err)
	}
}

func TestANullEmbeddingIsBlankNotGone(t *testing.T) {
	const filled, null = `{"x":1,"e":[2,3]}`, "x,e\n1,\n"
	a, b, like := mustOpen(t, "", filled, Options{}), mustOpen(t, "", null, Options{}), mustOpen(t, "", null, Options{})
	if err := errors.Join(like.Conform(a.Layout()), Match(a, b)); err != nil {
		t.Fatal(err)
	}
	expectCells(t, b, "x number@0: 1 | e[0] number: _ | e[1] number: _")
	expectCells(t, like, "x number@0: 1 | e[0] number@1: _ | e[1] number@2: _")
}

func TestATableCannotTurnIntoNumbersHalfway(t *testing.T) {
	r, batch := mustOpen(t, "", "a,t\n"+strings.Repeat("1,x\n", 5000), Options{}), new(Batch)
	defer r.Close()
	if err := r.ReadTable(batch); err != nil || !errors.Is(r.Read(batch), errStarted) {
		t.Error(err, batch.Rows)
	}
}
