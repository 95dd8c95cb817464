package dataset

import (
	"bytes"
	"errors"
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
func transcript(r *Reader) string {
	defer r.Close()
	var out []byte
	err := r.EachTable(func(b *Batch) error {
		out = append(append(out, number.BytesOf(b.Values)...), number.BytesOf(b.Weights)...)
		out = fmt.Append(out, b.Times)
		for _, p := range b.Positions {
			out = strconv.AppendInt(out, p, 10)
		}
		for i := range b.Schema {
			for row := range b.Rows {
				out = append(out, cellOf(b, i, row)...)
			}
		}
		return nil
	})
	return fmt.Sprint(crc32.ChecksumIEEE(out), err, r.Report(), r.Layout())
}

func TestThreadsChangeNothing(t *testing.T) {
	csv := "t,a,w,late,day,e,ok\n" + awkwardLines(func(i int) string {
		return fmt.Sprintf("t%d,%d,%d,,2025-01-%02d,[%d 1],True", i%7, i*i%1000, i%3, 1+i%28, i)
	},
		"", "# note", ",,,,,,", "\"two\nx,1,2,,,,\nlines\",1,2,,,,", "x,1.5,1,,2025-01-31T14:30Z,[],NaN", "t,a,w,late,day,e,ok", "x,,1,3,,,", "Total,1,1,,,,", "NA,NA,1,,,,")
	json := awkwardLines(func(i int) string {
		return fmt.Sprintf(`{"t":"t%d","a":%d,"w":%d,"e":[1,true],"day":"2025-01-%02d"}`, i%7, i*i%1000, i%3, 1+i%28)
	}, "", "// note", `{"w":1}`, `{"a":"1.5","w":2,"e":null,"new":4}`, `{"A":3,"w":1,"e":[3,4],"u":"x","l":[{}]}`)
	for _, data := range []string{csv + "x,oops,1,,,,\nx,1\n", json + `{"e":[1]}` + "\n", json + `{"a":1,"a":2}` + "\n"} {
		for _, opts := range []Options{{Weights: "w", TimeColumn: "day"}, {Missing: MissingError}, {}} {
			opts.Threads = 1
			serial := transcript(mustOpen(t, "", data, opts))
			if opts.Threads = 3; transcript(mustOpen(t, "", data, opts)) != serial {
				t.Errorf("%q: one thread gives %s\nthree give %s", data[len(data)-20:], serial, transcript(mustOpen(t, "", data, opts)))
			}
		}
	}
}

func TestABatchOfBlankTimesHasTheirCells(t *testing.T) {
	const rows = 10_000 // more than two batches
	csv := "day,a\n" + strings.Repeat("2025-01-02,1\n", 20) + strings.Repeat(",2\n", rows)
	json := strings.Repeat(`{"day":"2025-01-02","a":1}`+"\n", 20) + strings.Repeat(`{"a":2}`+"\n", rows)
	for _, data := range []string{csv, json} {
		err := mustOpen(t, "", data, Options{Threads: 1}).EachTable(func(batch *Batch) error {
			if got := len(batch.Cells[0].Text); got != batch.Rows {
				return fmt.Errorf("%d cells for the %d rows from row %d", got, batch.Rows, batch.Positions[0])
			}
			return nil
		})
		if err != nil {
			t.Errorf("%q: %v", data[:10], err)
		}
	}
}

// BenchmarkThreads reads 100,000 rows of 16 numbers from text in memory.
func BenchmarkThreads(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	var csv, json []byte
	for range 100_000 {
		json = append(json, '{')
		for j := range 16 {
			v := rng.NormFloat64()
			csv, json = fmt.Appendf(csv, "%.5f,", v), fmt.Appendf(json, `"c%d":%.5f,`, j, v)
		}
		csv[len(csv)-1], json = '\n', append(json[:len(json)-1], "}\n"...)
	}
	for format, data := range map[string][]byte{"csv": csv, "jsonl": json} {
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("%s/threads=%d", format, threads), func(b *testing.B) {
				b.SetBytes(int64(len(data)))
				for b.Loop() {
					r, err := NewReader(bytes.NewReader(data), "", Options{Threads: threads})
					if err != nil {
						b.Fatal(err)
					}
					if err := errors.Join(r.Each(func(*Batch) error { return nil }), r.Close()); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestBlankRowsCountInATable(t *testing.T) {
	expectCells(t, mustOpen(t, "", "a,t\n1,x\n,\n,\n2,y\n,\n", Options{}), "a number@0: 1 _ _ 2 | t text: 'x' _ _ 'y'")
}

// FuzzWholeTables matches any two texts, and requires that threads change neither's cells.
func FuzzWholeTables(f *testing.F) {
	seeds := append(dataOf(spelledCases, jsonCases), "a,t,w\n1,x,\n,,\n?,NA,2\n\n3,\"y\nz\",4\nTotal,,\n")
	for i, seed := range seeds {
		if next := seeds[(i+1)%len(seeds)]; len(seed)+len(next) < 400 {
			f.Add(seed, next)
		}
	}
	f.Fuzz(func(t *testing.T, first, second string) {
		read := func(threads int) (all string) {
			opts := Options{Threads: threads}
			a, errA := NewReader(strings.NewReader(first), "", opts)
			b, errB := NewReader(strings.NewReader(second), "", opts)
			like, _ := NewReader(strings.NewReader(second), "", opts)
			if errA != nil || errB != nil {
				return ""
			}
			if like.Conform(a.Layout()) == nil {
				all = transcript(like)
			}
			if Match(a, b) == nil {
				all += transcript(a) + transcript(b)
			}
			return all
		}
		if one, three := read(1), read(3); one != three {
			t.Errorf("one thread gives %s\nthree give %s", one, three)
		}
	})
}
