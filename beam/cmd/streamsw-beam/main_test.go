package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/beam/internal/beamtest"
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

func TestBadCommandLineIsRefusedBeforeAJobStarts(t *testing.T) {
	t.Chdir(t.TempDir())
	writeCSV(t, "a.csv", []float64{1, 2})
	for line, want := range map[string]string{
		"a.csv":                                     "-o",
		"a.csv -o a.csv":                            "not a sketch",
		"a.csv -o missing/a.sws":                    "no folder",
		"b.csv -o a.sws":                            "b.csv",
		"- -o a.sws":                                "not a file",
		"a.csv -o a.sws --like a.csv":               "sketch",
		"a.csv -o a.sws --columns z":                `"z"`,
		"a.csv -o a.sws --missing keep":             "skip or error",
		"a.csv -o out --window 1h":                  "needs --time-column",
		"a.csv -o . --window 1h --time-column x":    "not empty",
		"a.csv -o out --window 1.5 --time-column x": "whole number of seconds",
	} {
		var r request
		flags := newFlags(&r)
		must(t, flags.Parse(strings.Fields(line)))
		r.inputs = flags.Args()
		if _, err := r.plan(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", line, err, want)
		}
	}
}
