package pipeline

import "github.com/apache/beam/sdks/v2/go/pkg/beam"

const namespace = "streamsw"

var (
	rowsCounter     = beam.NewCounter(namespace, "rows")
	skippedCounter  = beam.NewCounter(namespace, "skipped")
	timelessCounter = beam.NewCounter(namespace, "timeless")
	filesCounter    = beam.NewCounter(namespace, "files")
	shuffledCounter = beam.NewCounter(namespace, "shuffled")
)

// Totals are a finished job's counters. A runner that retries a task may count it again here, but not in the files.
type Totals struct {
	Rows          int64 `json:"rows"`
	Skipped       int64 `json:"skipped"`
	Files         int64 `json:"files"`          // written
	ShuffledBytes int64 `json:"shuffled_bytes"` // of sketches, before any merging that a runner does ahead of a shuffle
}

// ReadTotals sums the job's counters over its steps.
func ReadTotals(result beam.PipelineResult) Totals {
	sums := map[string]int64{}
	for _, counter := range result.Metrics().AllMetrics().Counters() {
		if counter.Namespace() == namespace {
			sums[counter.Name()] += counter.Result()
		}
	}
	return Totals{sums["rows"], sums["skipped"] + sums["timeless"], sums["files"], sums["shuffled"]}
}
