package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/knn"
)

type knnCommand struct {
	*app
	settings  *sketchFlags
	read      *readFlags
	neighbors int
	p         float64
	labels    string

	judged, correct int // queries with a true label, and those whose vote is that label
}

func newKNNCommand(a *app) *cobra.Command {
	c := &knnCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags()}
	command := &cobra.Command{
		Use:     "knn INDEX CLOUDS...",
		GroupID: groupCloud,
		Short:   "Find the nearest point clouds, and classify by their vote",
		Long: `For each of CLOUDS, find the nearest clouds in an index made by 'streamsw index',
and the label that most of them have. A tie goes to the label of the nearest.

CLOUDS is given as for 'streamsw index', and is summarised with the index's
settings. If the clouds have true labels, from --labels or their subfolders,
the accuracy follows the results.`,
		Example: `  streamsw knn shapes.swi scan.ply
  streamsw knn shapes.swi test.npy --labels test.txt -K 5 --json`,
		Args: wantArgs(2, -1, "an index and the clouds to look up"),
		RunE: func(command *cobra.Command, args []string) error {
			return c.run(args[0], args[1:], command.Flags().Changed("neighbors"))
		},
	}
	command.Flags().IntVarP(&c.neighbors, "neighbors", "K", 5, "find the `N` nearest clouds")
	command.Flags().StringVar(&c.labels, "labels", "", "take true labels from `FILE`, one a line in the clouds' order")
	addOrderFlag(command, &c.p)
	c.settings.addTo(command)
	c.read.addTo(command)
	return command
}

// knnResult is one query's; a label that is unknown is null.
type knnResult struct {
	Query     string        `json:"query"`
	Label     *string       `json:"label"`
	TrueLabel *string       `json:"true_label"`
	Neighbors []knnNeighbor `json:"neighbors"`
}

type knnNeighbor struct {
	Index    int      `json:"index"`
	Name     string   `json:"name"`
	Label    *string  `json:"label"`
	Distance nullable `json:"distance"`
}

func (c *knnCommand) run(indexFile string, args []string, countGiven bool) error {
	if c.neighbors < 1 {
		return usagef("-K must be at least 1, got %d", c.neighbors)
	}
	index, model, err := c.loadIndex(indexFile, c.settings)
	if err != nil {
		return err
	}
	if !countGiven {
		c.neighbors = max(1, min(c.neighbors, index.Len()))
	}
	if c.neighbors > index.Len() {
		return fmt.Errorf("-K %d is more than the %s in %s", c.neighbors, plural(index.Len(), "cloud"), indexFile)
	}
	clouds, err := c.listClouds(args, c.labels, c.read)
	if err != nil {
		return err
	}
	err = clouds.each(model, func(queries []knn.Cloud) error {
		found, err := index.Search(queries, c.neighbors, c.p)
		for i := 0; i < len(found) && err == nil; i++ {
			err = c.print(queries[i], found[i])
		}
		return err
	})
	if err != nil || c.judged == 0 {
		return err
	}
	accuracy := fmt.Sprintf("accuracy %.2f%% (%s of %s)", 100*float64(c.correct)/float64(c.judged), count(c.correct), count(c.judged))
	if c.json {
		c.note("%s", accuracy) // standard output is one line a query
		return nil
	}
	return c.printf("%s\n", accuracy)
}

func (c *knnCommand) print(query knn.Cloud, neighbors []knn.Neighbor) error {
	vote := knn.Vote(neighbors)
	if query.Label != "" {
		c.judged++
		switch vote {
		case query.Label:
			c.correct++
		case "":
			c.warn("some queries have no neighbour with a label, and count as wrong; 'streamsw index' takes --labels")
		}
	}
	if !c.json {
		return c.printf("%s", describeNeighbors(query, vote, neighbors))
	}
	known := func(label string) *string {
		if label == "" {
			return nil
		}
		return &label
	}
	result := knnResult{Query: query.Name, Label: known(vote), TrueLabel: known(query.Label)}
	for _, n := range neighbors {
		result.Neighbors = append(result.Neighbors, knnNeighbor{n.Index, n.Name, known(n.Label), nullable(n.Distance)})
	}
	return c.printJSON(result)
}

func describeNeighbors(query knn.Cloud, vote string, neighbors []knn.Neighbor) string {
	var lines strings.Builder
	votes, width := 0, 0
	for _, n := range neighbors {
		width = max(width, displayWidth(safe(n.Label)))
	}
	for _, n := range neighbors {
		if n.Label == vote {
			votes++
		}
		label := safe(n.Label)
		if width > 0 {
			label += strings.Repeat(" ", width+2-displayWidth(label))
		}
		fmt.Fprintf(&lines, "  %-9s %s%s\n", number(n.Distance), label, safe(n.Name))
	}
	heading := query.Name + ":"
	if vote != "" {
		heading += fmt.Sprintf(" %s, by %d of %d", vote, votes, len(neighbors))
	}
	if query.Label != "" && query.Label != vote {
		heading += " (wrong: it is " + query.Label + ")"
	}
	return safe(heading) + "\n" + lines.String()
}
