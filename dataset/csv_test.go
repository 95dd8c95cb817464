package dataset

import (
	"errors"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

const (
	plain   = "a,b | 1.5 2; 3 4.25"
	unnamed = "| 1.5 2; 3 4.25"
)

func encode(e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

var dialectCases = []readCase{
	{name: "commas", data: "a,b\n1.5,2\n3,4.25\n", want: plain},
	{name: "no header, no last line end", data: "1.5,2\n3,4.25", want: unnamed},
	{name: "semicolons", data: "a;b\n1.5;2\n3;4.25\n", want: plain},
	{name: "bars", data: "a | b\n1.5 | 2\n3 | 4.25\n", want: plain},
	{name: "tabs", data: "a\tb\n1.5\t2\n3\t4.25\n", want: plain},
	{name: "aligned", data: "   a     b\n 1.5     2 \n   3\t\t4.25\n", want: plain},
	{name: "space after commas", data: "a, b\n1.5, 2\n3, \"4.25\"\n", want: plain},
	{name: "spaces in names", data: "a 1,b 2\n1.5,2\n", want: "a 1,b 2 | 1.5 2"},
	{name: "spaces in a lone name", data: "mass in kg\n1.5\n2\n", want: "mass in kg | 1.5; 2"},
	{name: "numbers in text", data: "a,note\n1,of 12345 or 678\n2,of 12345 or 679\n", want: "a | 1; 2", says: `"note" (text)`},
	{name: "semicolons in text", data: "a,tags\n1,x;3\n2,y;4\n", want: "a | 1; 2", says: `"tags" (text)`},
	{name: "mixed line ends", data: "a,b\r1.5,2\r\n\n3,4.25\r", want: plain},
	{name: "carriage return in a cell", data: "a,t,b\n1,x,2\n3,y,4\n5,p\rq,6\n7,z,8\n", says: "a lone carriage return"},
	{name: "short row among carriage returns", data: "a,t,b\r1,x,2\r3,y,4\r5,p\r7,z,8\r", says: "cut short"},
	{name: "byte-order mark", data: "\ufeff\"a\",b\n1.5,2\n3,4.25\n", want: plain},
	{name: "UTF-16", data: encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "a\tb\r\n1.5\t2\r\n3\t4.25\r\n"), want: plain},
	{name: "UTF-16 unmarked", data: encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "a,b\n1.5,2\n3,4.25\n"), says: "line 1: this is neither text nor a known binary format; if it is text, name its encoding with `Encoding`"},
	{name: "UTF-16 named", data: encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "a,b\n1.5,2\n3,4.25\n"), opts: Options{Encoding: "utf-16le"}, want: plain},
	{name: "Shift JIS unnamed", data: encode(japanese.ShiftJIS, "サンプル\n1\n"), says: "line 1: its bytes do not fit"},
	{name: "Shift JIS named", data: encode(japanese.ShiftJIS, "サンプル\n1\n"), opts: Options{Encoding: "shift_jis"}, want: "サンプル | 1"},
	{name: "not Shift JIS", data: "a\n1\n\x81\n", opts: Options{Encoding: "shift_jis"}, says: "line 3: its bytes do not fit"},
	{name: "a late misfit byte", data: "a,t\n" + strings.Repeat("1,é€\n", 2000) + "2,\xe9\n", says: "line 2002: its bytes do not fit"},
	{name: "a misfit byte after a mark", data: "\ufeffa,t\n1,\uFFFD\n2,\xe9", says: "line 3: its bytes do not fit"},
	{name: "no header, and a first row of blanks", data: "?,?,?,3\n1,2,3,4\n5,6,7,8\n", want: "| 1 2 3 4; 5 6 7 8", says: "skipped 1 of 3"},
	{name: "Windows-1252", data: encode(charmap.Windows1252, "Größe\n1\n"), opts: Options{Encoding: "windows-1252"}, want: "Größe | 1"},
	{name: "named code page", data: encode(japanese.ShiftJIS, "表\n1\n"), opts: Options{Encoding: "shift_jis"}, want: "表 | 1"},
	{name: "unknown code page", data: "1\n", opts: Options{Encoding: "martian"}, says: `"martian" is not known`},
	{name: "quotes", data: "t,a\n\"x,\"\"y\"\"\n1,2\",1\n5\" nail,2\n\"\"\"\",3\n", want: "a | 1; 2; 3", says: `"t" (text)`},
	{name: "open quote", data: "a,t\n1,x\n2,\"y\n3,z\n", says: "line 3: a quote opens"},
	{name: "quote that swallows rows", data: "a,t\n1,x\n2,\"y\n3,z\n4,\"w\"\n", says: "line 3: a quote opens"},
	{name: "separator line", data: "sep=:\na:b\n1.5:2\n3:4.25\n", want: plain},
	{name: "chosen delimiter", data: "a~b\n1.5~2\n3~4.25\n", opts: Options{Delimiter: "~"}, want: plain},
	{name: "empty rows and columns", data: "a;b;;\n1.5;2;;\n;;;\n  \n3;4.25\n;;;\n\x1a", want: plain, says: "skipped 1 of 3"},
	{name: "delimiter ends the rows only", data: "a,b\n1.5,2,\n3,4.25,\n", want: plain},
	{name: "short row", data: "a,b\n1.5,2\n3", says: "line 3 has 1 field where the table has 2"},
	{name: "short row without header", data: "1,2\n3,4\n5", says: "line 3 has 1 field"},
	{name: "short first row", data: "1,2\n3,4,5\n6,7,8\n", says: "line 1 has 2 fields"},
	{name: "long row", data: "a,b\n1,2\n3,4\n5,6,7\n", says: "line 4 has 3 fields"},
	{name: "empty", data: "", says: "no rows"},
	{name: "header only", data: "a,b\n\n", says: "no rows"},
	{name: "binary", data: "\x01\x02\x03\x04", says: "neither text"},
	{name: "old workbook", data: "\xd0\xcf\x11\xe0\xa1\xb1", says: "save it as .xlsx"},
}

var numberCases = []readCase{
	{name: "decimal commas", data: "a;b\n1,5;2\n3;4,25\n", want: plain},
	{name: "decimal commas without header", data: "1,5;2\n3;4,25\n", want: unnamed},
	{name: "decimal commas and spaces", data: "1,5 2\n3 4,25\n", want: unnamed},
	{name: "decimal commas in quotes", data: "a,b\n\"1,5\",2\n3,\"4,25\"\n", want: plain},
	{name: "decimal commas in one column", data: "a\n1,5\n3\n", want: "a | 1.5; 3"},
	{name: "one column or two", data: "a\n1,5\n2,25\n", says: "`Decimal`"},
	{name: "one column, settled", data: "a\n1,5\n2,25\n", opts: Options{Decimal: ","}, want: "a | 1.5; 2.25"},
	{name: "unquoted decimal commas", data: "a,b\n1,5,2,5\n3,5,4,25\n", says: "line 1 has 2 names"},
	{name: "one unquoted decimal comma", data: "a,b\n7,5,2\n3,5,4\n", says: "line 1 has 2 names"},
	{name: "thousands", data: "a,b\n\"1,234\",0.5\n\"1,234,567.5\",1\n", want: "a,b | 1234 0.5; 1234567.5 1"},
	{name: "thousands points", data: "a;b\n1.234;0,5\n7;1.234,5\n", want: "a,b | 1234 0.5; 7 1234.5", says: "separating thousands"},
	{name: "commas before three digits", data: "a;b\n1,234;2\n", says: "`Decimal`"},
	{name: "those as decimals", data: "a;b\n1,234;2\n", opts: Options{Decimal: ","}, want: "a,b | 1.234 2"},
	{name: "those as thousands", data: "a;b\n1,234;2\n", opts: Options{Decimal: "."}, want: "a,b | 1234 2"},
	{name: "points before three digits", data: "a;b\n1.234;2\n", want: "a,b | 1.234 2", says: "`Decimal`"},
	{name: "a list is no proof of commas", data: "a,b\n1.234,\"1,2\"\n", want: "a,b | 1.234 1.2"},
	{name: "two marks in a column", data: "a;b\n1,5;1\n2,5;1\n3.5;1\n", says: `line 4, column "a": "3.5" is not a number with the decimal mark ","`},
	{name: "booleans", data: "a,b\nTrue,1\nFALSE,2\n", want: "a,b | 1 1; 0 2"},
	{name: "stray text", data: "a,b\n1,2\n3,oops\n", says: `line 3, column "b": "oops" is not a number`},
	{name: "stray text in the first row", data: ",a,b\n0,1,oops\n1,3,4\n2,5,6\n", says: `line 2, column "b": "oops"`},
	{name: "stray text in a lone column", data: "a\noops\n3\n4\n", says: `line 2, column "a": "oops"`},
	{name: "frequent marker", data: "a,b\n1,2\n1,?\n1,?\n1,?\n1,3\n", want: "a,b | 1 2; 1 3", says: "skipped 3 of 5"},
	{name: "marker given", data: "a;b\n1,5;2\n?;1\n-200,0;1\n3;4,25\n", opts: Options{NA: []string{"?", "-200"}}, want: plain, says: "skipped 2 of 4 rows"},
	{name: "missing cells", data: "a,b\n1.5,2\n,1\nNA,1\n#N/A,1\n1,-inf\n1e999,1\n3,4.25\n", want: plain, says: `skipped 5 of 7 rows for missing or infinite cells, first at line 3, column "a"`},
	{name: "missing in a lone column", data: "a\n1\n\"\"\n\n2\n", want: "a | 1; 2", says: "skipped 1 of 3"},
	{name: "missing is an error", data: "a,b\n1.5,2\n\n3,\n", opts: Options{Missing: MissingError}, says: `data.csv: line 4, column "b"`},
	{name: "missing is kept", data: "a,b\n1,inf\n,\n3,4\n", opts: Options{Missing: MissingKeep}, want: "a,b | 1 NaN; NaN NaN; 3 4"},
}

var headerCases = []readCase{
	{name: "title", data: "Weekly export\n\na;b\n1,5;2\n3;4,25\n;\n", want: plain, says: "starts at line 3"},
	{name: "title above one column", data: "Weekly export\n\na\n1\n", want: "a | 1", says: "starts at line 3"},
	{name: "title without header", data: "Weekly export\n1.5,2\n3,4.25\n", want: unnamed, says: "starts at line 2"},
	{name: "sentence above spaces", data: "Made on a whim\n1.5 2\n3 4.25\n", want: unnamed, says: "starts at line 2"},
	{name: "details", data: "By,me,\nRows,2,\n,,\na,b,c\n1,2,3\n4,5,6\n", want: "a,b,c | 1 2 3; 4 5 6", says: "2 lines above"},
	{name: "groups and units", data: "Size,,Other\na,b,c\nm,kg,[%]\n1,2,3\n", want: "a,b,c | 1 2 3", says: "line 3 is passed over as a row of units"},
	{name: "skipped lines", data: "9,9\na,b\n1.5,2\n3,4.25\n", opts: Options{SkipLines: 1}, want: plain},
	{name: "comments", data: "# it's \"x, y\n//\na,b\n1.5,2\n#9,9\n# 8,8\n3,4.25\n", want: plain},
	{name: "many comments", data: strings.Repeat("# note\n", 2500) + "a,b\n1.5,2\n3,4.25\n", want: plain},
	{name: "header in a comment", data: "# a b\n1.5 2\n3 4.25\n", want: plain, says: "from the comment"},
	{name: "column named #", data: "#,a\n7,1\n", want: "#,a | 7 1"},
	{name: "colours are not comments", data: "c,a\n#f00,1\nred,2\n#00f,3\n", want: "a | 1; 2; 3", says: `"c" (text)`},
	{name: "joined files", data: "a,b\n1.5,2\n\ufeffa,b\n3,4.25\n", want: plain},
	{name: "joined files with padding", data: "a,b,,\n1.5,2,,\n\na,b,,\n3,4.25,,\n", want: plain},
	{name: "totals", data: "t,a\nx,1\ny,2\nTotal,3\n\n", want: "a | 1; 2", says: `line 4, is labelled "Total"`},
	{name: "a category called total", data: "t,a\nx,1\nTotal,2\ny,3\nTotal,4\n", want: "a | 1; 2; 3; 4", says: `"t" (text)`},
	{name: "R row names", data: "\"a\",\"b\"\n\"7\",1.5,2\n\"9\",3,4.25\n", want: plain, says: `"row names" (a saved index)`},
	{name: "R table", data: "a b\n1 1.5 2\n2 3 4.25\n", want: plain, says: "a saved index"},
	{name: "R vector", data: "\"x\"\n\"1\" 0.5\n\"2\" 7\n", want: "x | 0.5; 7", says: "a saved index"},
	{name: "pandas index", data: ",Unnamed: 0,a,b\n0,0,1.5,2\n1,1,3,4.25\n", want: plain, says: `"Unnamed: 0" (a saved index)`},
	{name: "pandas index beside text", data: ",t\n0,x\n1,y\n", says: `"t" (text)`},
	{name: "pandas array with index", data: ",0,1\n0,1.5,2\n1,3,4.25\n", want: unnamed, says: "a saved index"},
	{name: "pandas array", data: "0,1\n" + strings.Repeat("1.0,2.0\n", 5), want: "| 1 2; 1 2; 1 2; 1 2; 1 2", says: "`Header` no"},
	{name: "counting data", data: "0,1\n2,3\n", want: "| 0 1; 2 3"},
	{name: "numbered names", data: "label,1,2\n5,6,4\n7,9,8\n", want: "label,1,2 | 5 6 4; 7 9 8"},
	{name: "header or data", data: "1.5,oops\n1,2\n3,4\n", says: "`Header`"},
	{name: "header given", data: "400,410\n1,2\n", opts: Options{Header: "yes"}, want: "400,410 | 1 2"},
	{name: "header denied", data: "1.5,oops\n1,2\n3,4\n", opts: Options{Header: "no"}, says: `line 1, column 2: "oops"`},
	{name: "repeated and blank names", data: "a,a,,a\n1,2,3,4\n", want: "a,a.1,column 3,a.2 | 1 2 3 4"},
}

func TestDialects(t *testing.T) { runCases(t, "data.csv", dialectCases) }
func TestNumbers(t *testing.T)  { runCases(t, "data.csv", numberCases) }
func TestHeaders(t *testing.T)  { runCases(t, "data.csv", headerCases) }

func TestRowsBeyondTheSample(t *testing.T) {
	start := "a;b;c\n" + strings.Repeat("1;2;\n", table.SampleRows+500)
	rows := "a,b | " + strings.Repeat("1 2; ", table.SampleRows+500)
	runCases(t, "data.csv", []readCase{
		{name: "first decimal comma", data: start + "1,5;2.5;\n", want: rows + "1.5 2.5", says: `"c" (empty)`},
		{name: "ambiguous number", data: start + "1,500;2;\n", says: "`Decimal`"},
		{name: "stray text", data: start + "1;x;\n", says: `line 1502, column "b"`},
		{name: "first value", data: start + "1;2;3\n", want: rows + "1 2", says: "left out \"c\", whose numbers start only after the first rows"},
	})
}

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct{ start, filler, says string }{
		"line":        {"a\n1\n", "1", "line 3: longer than the limit"},
		"columns":     {strings.Repeat("1,", table.MaxColumns) + "1\n", "\n", "200,000 columns"},
		"JSON depth":  {`{"a":` + strings.Repeat("[", 100) + "\n", "\n", "limit of 32 levels"},
		"JSON length": {"[" + strings.Repeat("1,", 2*table.MaxColumns) + "1]\n", "\n", "200,000 columns"},
	} {
		stream := io.MultiReader(strings.NewReader(c.start), &endless{text: strings.Repeat(c.filler, 1<<20)})
		if _, err := readStream(stream, name, Options{Delimiter: ","}); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want an error with %q", name, err, c.says)
		}
	}
}

func TestReadingMakesNoGarbage(t *testing.T) {
	for name, rows := range map[string]string{
		"plain":   "1.5,-2e-3,0.12345678901234567\n",
		"awkward": "\"x\";\"1.234,5\";2,5\r\n\"y\";NA;1\r\n",
		"JSON":    `{"a":1.5,"t":"x\ny","e":[1,2]}` + "\n",
	} {
		r, err := NewReader(&endless{text: strings.Repeat(rows, 100)}, name, Options{Header: "no"})
		if err != nil {
			t.Fatal(err)
		}
		var batch Batch
		if allocs := testing.AllocsPerRun(3, func() { err = errors.Join(err, r.Read(&batch)) }); allocs > 0 || err != nil {
			t.Errorf("%s: %v allocations a batch, error %v", name, allocs, err)
		}
	}
}

func BenchmarkCSV(b *testing.B) {
	for name, cells := range map[string]string{
		"5 decimals": "-0.52341,1.20937,0.00412,-2.31877,",
		"17 digits":  "-0.5234109827364512,1.2093700912837465,0.004120918273645512,-2.318770192837465,",
		"quoted":     `"-0.52341","1.20937","0.00412","-2.31877",`,
	} {
		b.Run(name, func(b *testing.B) {
			line := strings.TrimSuffix(strings.Repeat(cells, 4), ",") + "\n"
			r, err := NewReader(&endless{text: strings.Repeat(line, 1000)}, name, Options{})
			var batch Batch
			for err == nil && b.Loop() {
				err = r.Read(&batch)
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(batch.Values)), "ns/value")
		})
	}
}
