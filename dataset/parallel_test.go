package dataset

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// awkwardLines has plain rows, and now and then one of the others.
func awkwardLines(plain func(i int) string, others ...string) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for i := range 9000 {
		if text.WriteString(plain(i) + "\n"); i > 1100 && rng.IntN(40) == 0 {
			text.WriteString(others[rng.IntN(len(others))] + "\n")
		}
	}
	return text.String()
}

// transcript is all that a reader gives.
func transcript(t *testing.T, data string, opts Options) string {
	r := mustOpen(t, "", data, opts)
	defer r.Close()
	var out []byte
	err := r.Each(func(b *Batch) error {
		out = append(append(out, number.BytesOf(b.Values)...), number.BytesOf(b.Weights)...)
		for _, p := range b.Positions {
			out = strconv.AppendInt(out, p, 10)
		}
		for i := 0; b.Table != nil && i < len(b.Table.Fields); i++ {
			for row := range b.Table.Rows {
				out = append(out, cellOf(b.Table, i, row)...)
			}
		}
		return nil
	})
	return fmt.Sprint(crc32.ChecksumIEEE(out), err, r.Report(), r.Layout())
}

func TestThreadsChangeNothing(t *testing.T) {
	csv := "t,a,w,late,day\n" + awkwardLines(func(i int) string { return fmt.Sprintf("t%d,%d,%d,,2025-01-01", i%7, i*i%1000, i%3) },
		"", "# note", ",,,,", "\"two\nx,1,2,,\nlines\",1,2,,", "x,1.5,1,,", "t,a,w,late,day", "x,,1,3,", "Total,1,1,,", "NA,NA,1,,")
	json := awkwardLines(func(i int) string { return fmt.Sprintf(`{"t":"t%d","a":%d,"w":%d,"e":[1,true]}`, i%7, i*i%1000, i%3) },
		"", "// note", `{"w":1}`, `{"a":"1.5","w":2,"e":null,"new":4}`, `{"A":3,"w":1,"e":[3,4],"u":"x","l":[{}]}`)
	for _, data := range []string{csv, csv + "x,oops,1,,\n", csv + "x,1\n", json, json + `{"a":1,"a":2}` + "\n", json + `{"e":[1]}` + "\n"} {
		for _, opts := range []Options{{Weights: "w"}, {Table: true}} {
			opts.Threads = 1
			serial := transcript(t, data, opts)
			if opts.Threads = 3; transcript(t, data, opts) != serial {
				t.Errorf("%q: one thread gives %s\nthree give %s", data[len(data)-20:], serial, transcript(t, data, opts))
			}
		}
	}
}

func TestBlankRowsCountInATable(t *testing.T) {
	expectCells(t, mustOpen(t, "", "a,t\n1,x\n,\n,\n2,y\n,\n", whole), "a number@0: 1 _ _ 2 | t text: 'x' _ _ 'y'")
}
