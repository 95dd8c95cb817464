package cli

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
)

const exampleRows = 5000

func newExampleCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "example DIR",
		Short: "Write three small tables to try the other commands on",
		Long: `Write before.csv and after.csv to a folder: simulated requests to a web service,
before and after a release that made the cache miss more often, and broke the
look-up of regions. cache, latency_ms and db_queries move, and region is blank
more often; the other columns stay as they were. days.csv has eight weeks of
such requests with their times: weekends are quiet, one day lacks regions, on one
a region is slow, one is loaded twice, and in the last weeks the cache misses more.`,
		Example: `  streamsw example demo
  streamsw drift demo/before.csv demo/after.csv
  streamsw timeline demo/days.csv --window 1d --time-column time`,
		Args: wantArgs(1, 1, "a folder to write to"),
		RunE: func(_ *cobra.Command, args []string) error { return a.writeExample(args[0]) },
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
	}
}

func (a *app) writeExample(folder string) error {
	paths := []string{filepath.Join(folder, "before.csv"), filepath.Join(folder, "after.csv"), filepath.Join(folder, "days.csv")}
	tables := [][]byte{
		simulateRequests(1, exampleRows, service{missRate: 0.15, blankRate: 0.01}),
		simulateRequests(2, exampleRows, service{missRate: 0.40, blankRate: 0.12}),
		simulateDays(),
	}
	if err := job.CheckNoWindows(folder, paths[0]); err != nil {
		return err
	}
	for i, path := range paths {
		if old, err := os.ReadFile(path); err == nil && !bytes.Equal(old, tables[i]) {
			return fmt.Errorf("%s exists and is not the example; choose another folder", path)
		}
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for i, path := range paths {
		if err := atomicfile.WriteBytes(path, tables[i]); err != nil {
			return err
		}
	}
	return a.print(map[string]any{"files": paths, "rows": exampleRows}, "wrote "+show.Safe(show.Listed(paths))+"\n")
}

// A service says how requests fare: the shares that miss the cache and go to a database, and that have no region.
type service struct {
	missRate, blankRate float64
	slowRegion          string
}

// simulateRequests returns a CSV table of requests.
func simulateRequests(seed uint64, rows int, s service) []byte {
	random, place := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
	logNormal := func(median, sigma float64) float64 { return median * math.Exp(sigma*random.NormFloat64()) }
	table := []byte("latency_ms,db_queries,response_kb,cpu_percent,memory_mb,cache,region\n")
	for range rows {
		load := random.NormFloat64()
		cpu := 100 / (1 + math.Exp(0.3-0.5*load))
		memory := 900 + 25*load + 30*random.NormFloat64()
		response := logNormal(24, 0.5)
		latency := logNormal(12+0.2*cpu+0.25*response, 0.2)
		queries, cache, region := 0, "hit", []string{"NA", "NA", "NA", "EU", "EU", "APAC"}[place.IntN(6)]
		if place.Float64() < s.blankRate {
			region = ""
		}
		if random.Float64() < s.missRate {
			queries, cache = 1+random.IntN(3)+random.IntN(2), "miss"
			latency += logNormal(14*float64(queries), 0.25)
		}
		if region != "" && region == s.slowRegion {
			latency *= 1.7
		}
		table = fmt.Appendf(table, "%.1f,%d,%.1f,%.1f,%.0f,%s,%s\n", latency, queries, response, cpu, memory, cache, region)
	}
	return table
}

// simulateDays returns eight weeks of requests, with three incidents and one change that lasts.
func simulateDays() (table []byte) {
	const days, noRegions, slowRegion, loadedTwice, coldCache = 56, 22, 31, 38, 44
	random := rand.New(rand.NewPCG(3, 0))
	for day := range days {
		rows, today := 700*(1+0.04*random.NormFloat64()), service{missRate: 0.15, blankRate: 0.01}
		if day%7 >= 5 {
			rows /= 2
		}
		switch {
		case day == noRegions:
			today.blankRate = 0.3
		case day == slowRegion:
			today.slowRegion = "APAC"
		case day >= coldCache:
			today.missRate += 0.25
		}
		header, requests, _ := bytes.Cut(simulateRequests(uint64(10+day), int(rows), today), []byte("\n"))
		if day == 0 {
			table = fmt.Appendf(table, "time,%s\n", header)
		}
		if day == loadedTwice {
			requests, rows = bytes.Repeat(requests, 2), 2*rows
		}
		moment := time.Date(2026, 3, 2+day, 0, 0, 0, 0, time.UTC)
		for line := range bytes.Lines(requests) {
			table = fmt.Appendf(table, "%s,%s", moment.Format(time.RFC3339), line)
			moment = moment.Add(24 * time.Hour / time.Duration(rows))
		}
	}
	return table
}
