package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/internal/beamtest"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/storage/s3test"
	"github.com/streamsw/streamsw/internal/judge/feature"
)

var must = beamtest.Must

func writeCSV(t *testing.T, path string, rows []float64) {
	var text strings.Builder
	text.WriteString("town,x,y\nOslo,1,-200\n")
	for row := range slices.Chunk(rows, 2) {
		fmt.Fprintf(&text, "Oslo,%v,%v\n", row[0], 100*row[1])
	}
	must(t, os.WriteFile(path, []byte(text.String()), 0o600))
}

type distance struct {
	Distance, Lower, Upper float64
	Rows, Skipped          [2]int64
}

func TestResultAgreesWithOneMachineOnARunner(t *testing.T) {
	beamtest.NeedIsolation(t)
	command := os.Getenv("STREAMSW_TEST_COMMAND")
	if command == "" {
		t.Skip("needs the streamsw command; run .ci/beam")
	}
	streamsw := func(args ...string) (result distance) {
		output, err := exec.Command(command, append(args, "--json")...).Output()
		must(t, err)
		if args[0] == "dist" {
			must(t, json.Unmarshal(output, &result))
		}
		return result
	}
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("parts", 0o700))
	for part := range 5 {
		writeCSV(t, fmt.Sprintf("parts/%d.csv", part), beamtest.Rows(uint64(part), 20_000, float64(part)/10))
	}
	writeCSV(t, "other.csv", beamtest.Rows(9, 5000, 0))
	streamsw("sketch", "other.csv", "-o", "other.sws", "--scale=standard", "--na=-200", "-L32")
	must(t, run([]string{"parts", "-o", "beam.sws", "--like", "other.sws"}))

	got := streamsw("dist", "other.sws", "beam.sws")
	want := streamsw("dist", "other.csv", "parts", "--method=exact", "--scale=standard", "--na=-200", "-L32")
	t.Logf("Beam: %+v; exact, on one machine: %+v", got, want)
	contained := got.Lower <= want.Distance && want.Distance <= got.Upper
	if got.Rows != want.Rows || got.Skipped != want.Skipped || !contained || got.Upper-got.Lower > 0.1 {
		t.Error("they disagree")
	}
}

// TestTableOnS3OnARunner requires that text, blanks and partitions reach the windows as they reach one machine's sketch.
func TestTableOnS3OnARunner(t *testing.T) {
	beamtest.NeedIsolation(t)
	server := s3test.Start(t)
	for part, region := range []string{"EU", "US"} {
		text := "t,town,x,y\n"
		for i := range 60 {
			text += fmt.Sprintf("%d,%s,%d,%s\n", 1700000000+i%2*3600, []string{"Oslo", "Rome", ""}[i%(2+part)], i*i%17, strings.Repeat("7", i%4))
		}
		server.Put("t/region="+region+"/part.csv", []byte(text))
	}
	describe := func(path string) (cells []string) {
		files, err := dataset.Files(path)
		must(t, err)
		sum, err := streamsw.Load(files[0])
		must(t, err)
		for _, file := range files[1:] {
			next, err := streamsw.Load(file)
			must(t, err)
			must(t, sum.Merge(next))
		}
		for _, c := range feature.Columns(sum) {
			cells = append(cells, fmt.Sprint(c.Name, " ", c.Numbers.Rows, c.Texts.Rows, c.Blanks.Rows))
		}
		return cells
	}
	must(t, run([]string{"s3://lake/t", "-o", "s3://lake/all.sws", "--exclude", "t"}))
	must(t, run([]string{"s3://lake/t", "-o", "s3://lake/hourly", "--window", "1h", "--time-column", "t"}))
	want := []string{"town 0 100 20", "x 120 0 0", "y 90 0 30", "region 0 120 0"}
	for _, path := range []string{"s3://lake/all.sws", "s3://lake/hourly"} {
		if got := describe(path); !slices.Equal(got, want) {
			t.Errorf("%s has the numbers, texts and blanks %q, want %q", path, got, want)
		}
	}
	if _, err := storage.Stat(t.Context(), "s3://lake/hourly/_SUCCESS"); err != nil {
		t.Error(err)
	}

	server.Put("t/region=US/spoilt.csv", []byte("t,town,x,y\n1,a,2,\"3\n"))
	if run([]string{"s3://lake/t", "-o", "s3://lake/failed", "--window", "1h", "--time-column", "t"}) == nil {
		t.Error("a damaged file does not fail the job")
	}
	if _, err := dataset.Files("s3://lake/failed"); err == nil || !strings.Contains(err.Error(), "has not finished") {
		t.Errorf("the folder of a failed job gives %v", err)
	}
}

func TestBadCommandLineIsRefusedBeforeAJobStarts(t *testing.T) {
	t.Chdir(t.TempDir())
	writeCSV(t, "a.csv", []float64{1, 2})
	must(t, os.WriteFile("notes.txt", []byte("to do"), 0o600))
	for line, want := range map[string]string{
		"a.csv":              "-o",
		"a.csv -o a.csv":     "would overwrite the input",
		"a.csv -o notes.txt": "not a sketch",
		"a.csv -o notes.txt --window 1h --time-column x": "is a file",
		"a.csv -o missing/a.sws":                         "no folder",
		"b.csv -o a.sws":                                 "b.csv",
		"- -o a.sws":                                     "not a file",
		"a.csv -o a.sws --like a.csv":                    "sketch",
		"a.csv -o a.sws --columns z":                     `"z"`,
		"a.csv -o a.sws --missing keep":                  "skip or error",
		"a.csv -o out --window 1h":                       "needs --time-column",
		"a.csv -o . --window 1h --time-column x":         "not empty",
		"a.csv -o out --window 1.5 --time-column x":      "whole seconds",
	} {
		var r request
		flags := newFlags(&r)
		must(t, flags.Parse(strings.Fields(line)))
		r.inputs = flags.Args()
		if _, err := r.plan(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", line, err, want)
		}
	}
}
