// Command experiments repeats the experiments of "Streaming Sliced Optimal Transport" (Nguyen, 2026), with the
// paper's baselines and the centroid summary beside them. It prints Markdown tables and draws plots.
//
//	go run -C experiments . -data /path/to/data [-page ../docs/paper.md] [NAME...]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// An experiment writes its tables and plots to a lab.
type experiment struct {
	name, about string
	run         func(*lab)
	runs        int    // repetitions, unless -runs is given
	data        string // its subfolder of -data, if it needs one
	slow        bool   // run only when it is named
}

var experiments = []experiment{
	{name: "gaussians", about: "error over k and n, two Gaussians", run: gaussians.errorCurves, runs: 10},
	{name: "mixtures", about: "error over k and n, two mixtures", run: mixtures.errorCurves, runs: 10},
	{name: "closed-form", about: "error against the Gaussians' true distance", run: closedForm, runs: 4},
	{name: "mnist", about: "error on images of 0 and 1", run: mnist, runs: 10, data: "mnist"},
	{name: "knn", about: "classification of ModelNet10", run: classification, runs: 3, data: "modelnet10"},
	{name: "flow", about: "gradient flow, 100 directions", run: flows100.run, runs: 1, data: "shapenet"},
	{name: "flow-1000", about: "gradient flow, 1,000 directions", run: flows1000.run, runs: 1, data: "shapenet", slow: true},
	{name: "change", about: "change points in MSRC-12", run: changePoints, runs: 4, data: "msrc12"},
	{name: "time", about: "running time and memory", run: runningTime, runs: 1},
}

// A lab is what one experiment runs in.
type lab struct {
	strings.Builder // its Markdown

	name         string
	data, images string // folders
	runs         int
	// shrink divides the numbers of directions, rows and steps, so that tests can run every experiment.
	shrink int
}

func (l *lab) size(n int) int { return max(n/l.shrink, min(n, 4)) }

func main() {
	log.SetFlags(0)
	log.SetPrefix("experiments: ")
	if err := run(os.Args[1:], os.Stdout, 1); err != nil && !errors.Is(err, flag.ErrHelp) {
		log.Fatal(err)
	}
}

func run(args []string, stdout io.Writer, shrink int) error {
	flags := flag.NewFlagSet("experiments", flag.ContinueOnError)
	data := flags.String("data", "", "`folder` of the public data sets; docs/paper.md gives its layout")
	page := flags.String("page", filepath.Join("results", "results.md"), "Markdown `file` whose tables are replaced; plots go to images/ beside it")
	runs := flags.Int("runs", 0, "repeat each experiment `n` times (default: as listed above)")
	flags.Usage = func() {
		fmt.Fprintln(flags.Output(), "usage: experiments [flags] [NAME...]\n\nWithout names, all that have their data run, except the slow ones.")
		for _, e := range experiments {
			fmt.Fprintf(flags.Output(), "  %-12s %s (runs: %d%s)\n", e.name, e.about, e.runs, map[bool]string{true: "; slow"}[e.slow])
		}
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *runs < 0 {
		return fmt.Errorf("-runs cannot be negative, got %d", *runs)
	}
	chosen, err := choose(flags.Args(), *data)
	if err != nil {
		return err
	}
	images := filepath.Join(filepath.Dir(*page), "images")
	if err := os.MkdirAll(images, 0o777); err != nil {
		return err
	}
	for _, e := range chosen {
		l := &lab{name: e.name, data: filepath.Join(*data, e.data), images: images, runs: cmp.Or(*runs, e.runs), shrink: shrink}
		start := time.Now()
		log.Printf("%s: %s", e.name, e.about)
		e.run(l)
		log.Printf("%s: done in %s", e.name, time.Since(start).Round(time.Second))
		fmt.Fprintf(stdout, "## %s\n\n%s", e.name, l.String())
		if err := updatePage(*page, e.name, l.String()); err != nil {
			return err
		}
	}
	return nil
}

// choose returns the named experiments, or else all that are not slow and have their data.
func choose(names []string, data string) (chosen []experiment, err error) {
	for _, name := range names {
		if !slices.ContainsFunc(experiments, func(e experiment) bool { return e.name == name }) {
			return nil, fmt.Errorf("there is no experiment %q; -help lists them, and flags come before names", name)
		}
	}
	if _, err := os.Stat(data); data != "" && err != nil {
		return nil, fmt.Errorf("-data: %w", err)
	}
	for _, e := range experiments {
		named := slices.Contains(names, e.name)
		if !named && (len(names) > 0 || e.slow) {
			continue
		}
		_, absent := os.Stat(filepath.Join(data, e.data))
		switch {
		case e.data == "" || data != "" && absent == nil:
			chosen = append(chosen, e)
		case named:
			return nil, fmt.Errorf("%s needs -data, a folder that holds %s/", e.name, e.data)
		default:
			log.Printf("%s: skipped, since it needs -data, a folder that holds %s/", e.name, e.data)
		}
	}
	return chosen, nil
}
