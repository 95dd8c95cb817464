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
more often; the other columns stay as they were. days.csv has three weeks of
such requests with their times.`,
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
	tables := [][]byte{simulateRequests(1, exampleRows, 0.15, 0.01), simulateRequests(2, exampleRows, 0.40, 0.12), simulateDays()}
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

// simulateRequests returns a CSV table of requests, of which the share missRate miss the cache and go to a database,
// and the share blankRate have no region.
func simulateRequests(seed uint64, rows int, missRate, blankRate float64) []byte {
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
		if place.Float64() < blankRate {
			region = ""
		}
		if random.Float64() < missRate {
			queries, cache = 1+random.IntN(3)+random.IntN(2), "miss"
			latency += logNormal(14*float64(queries), 0.25)
		}
		table = fmt.Appendf(table, "%.1f,%d,%.1f,%.1f,%.0f,%s,%s\n", latency, queries, response, cpu, memory, cache, region)
	}
	return table
}

// simulateDays returns three weeks of requests. The cache misses more from the 14th day, and regions fail on two days.
func simulateDays() (table []byte) {
	for day := range 21 {
		start, rows, missRate, blankRate := time.Date(2026, 3, 2+day, 0, 0, 0, 0, time.UTC), 1200, 0.15, 0.01
		if day%7 >= 5 {
			rows = 700
		}
		if day >= 13 {
			missRate = 0.22 + 0.025*float64(day-12)
		}
		if day == 8 || day == 9 {
			blankRate = 0.3
		}
		header, requests, _ := bytes.Cut(simulateRequests(uint64(10+day), rows, missRate, blankRate), []byte("\n"))
		if day == 0 {
			table = fmt.Appendf(table, "time,%s\n", header)
		}
		for line := range bytes.Lines(requests) {
			table, start = fmt.Appendf(table, "%s,%s", start.Format(time.RFC3339), line), start.Add(24*time.Hour/time.Duration(rows))
		}
	}
	return table
}
