package report_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

// Two files in, a verdict and a page out.
func ExampleDrift() {
	folder, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(folder)
	before, after := filepath.Join(folder, "before.csv"), filepath.Join(folder, "after.csv")
	check(os.WriteFile(before, []byte("price,mass\n"+strings.Repeat("10,1\n12,2\n", 50)), 0o666))
	check(os.WriteFile(after, []byte("mass,price\n"+strings.Repeat("1,15\n2,17\n", 50)), 0o666))

	result, err := analysis.Drift(context.Background(), source.Path(before), source.Path(after), analysis.DriftOptions{})
	check(err)
	fmt.Println(result.Verdict(), result.Moved())
	page, err := os.Create(filepath.Join(folder, "report.html"))
	check(err)
	check(report.Drift(page, result))
	check(page.Close())
	// Output: Drift detected [price]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
