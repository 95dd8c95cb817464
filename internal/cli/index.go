package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/knn"
)

type indexCommand struct {
	*app
	settings       *sketchFlags
	read           *readFlags
	output, labels string
	appending      bool
}

func newIndexCommand(a *app) *cobra.Command {
	c := &indexCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags()}
	command := &cobra.Command{
		Use:     "index CLOUDS... -o FILE",
		GroupID: groupCloud,
		Short:   "Store many point clouds for 'streamsw knn' to search",
		Long: `Store point clouds, with their labels, in one file for 'streamsw knn' to search.

CLOUDS is a .npy array of shape (clouds, points, coordinates), or files, folders
and quoted globs in which each file is one cloud, as data or as a sketch. Clouds
may differ in size. Without --labels, a cloud's label is its subfolder's name.
A cloud of at most 3k points is stored whole, and a larger one as a summary.`,
		Example: `  streamsw index train.npy --labels train.txt -o shapes.swi
  streamsw index 'ModelNet10/*/train/*.off' -o shapes.swi -L 100 -k 10
  streamsw index new-scans -o shapes.swi --append`,
		Args: wantArgs(1, -1, "the clouds"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args) },
	}
	command.Flags().StringVarP(&c.output, "output", "o", "", "write the index to `FILE`, by custom a .swi")
	command.Flags().StringVar(&c.labels, "labels", "", "take labels from `FILE`, one a line in the clouds' order")
	command.Flags().BoolVar(&c.appending, "append", false, "add to the index that -o names, with its settings, if it exists")
	c.settings.addTo(command)
	c.read.addTo(command)
	return command
}

type indexResult struct {
	Clouds   int      `json:"clouds"`
	Added    int      `json:"added"`
	Warnings []string `json:"warnings"`
}

func (c *indexCommand) run(args []string) error {
	if c.output == "" || c.output == "-" {
		return usagef("index needs -o FILE, the file to write")
	}
	clouds, err := c.listClouds(args, c.labels, c.read)
	if err != nil {
		return err
	}
	inputs := append(clouds.paths(), c.labels, c.settings.directions)
	if err := errors.Join(c.checkOutputFiles("-o", c.output, inputs...), c.checkBinaryOutput(c.output)); err != nil {
		return err
	}
	var index *knn.Index
	var model *input
	if c.appending {
		index, model, err = c.loadIndex(c.output, c.settings)
	}
	if !c.appending || errors.Is(err, fs.ErrNotExist) && !isRegular(c.output) {
		index, model, err = c.newIndex(clouds)
	}
	if err != nil {
		return err
	}
	if err := clouds.each(model, func(batch []knn.Cloud) error { return index.Add(batch...) }); err != nil {
		return err
	}
	if err := index.Save(c.output); err != nil {
		return err
	}

	labels := slices.Compact(slices.Sorted(slices.Values(clouds.labels)))
	if labels[0] == "" {
		if labels = labels[1:]; len(labels) > 0 {
			c.warn("the clouds of %s that are in no subfolder have no label, and will not vote", clouds.name)
		}
	}
	if c.json {
		return c.printJSON(indexResult{Clouds: index.Len(), Added: len(clouds.labels), Warnings: c.warnings()})
	}
	return c.printf("Added %s with %s; %s holds %s.\n",
		plural(len(clouds.labels), "cloud"), plural(len(labels), "label"), safe(c.output), count(index.Len()))
}

// newIndex makes an empty index for the flags and the first cloud, which brings its own settings if it is a sketch.
func (c *indexCommand) newIndex(clouds *cloudList) (*knn.Index, *input, error) {
	model, err := c.modelOf(clouds.files[0])
	if err != nil {
		return nil, nil, clouds.files[0].named(err)
	}
	options := model.stored.Options()
	if c.settings.scale == scaleStandard && options.Scale == nil {
		if options.Scale, err = clouds.measureScale(model); err != nil {
			return nil, nil, err
		}
	}
	index, err := knn.New(model.stored.Dim(), options)
	if err != nil {
		return nil, nil, err
	}
	copyReadingNotes(index, model.stored)
	model, err = c.indexModel(index, model.name)
	return index, model, err
}

// modelOf returns a sketch with the columns of a file's clouds, and the flags' settings except for the scale.
func (c *indexCommand) modelOf(file cloudFile) (*input, error) {
	model := &input{app: c.app, name: file.name}
	if file.stack {
		options, err := c.flagOptions(c.settings, dataset.Layout{Name: file.name, Width: file.dim})
		if err == nil {
			model.stored, err = streamsw.New(file.dim, options)
		}
		return model, err
	}
	in, err := c.open(file.path)
	if err != nil {
		return nil, err
	}
	settings := *c.settings
	if in.stored == nil {
		settings.scale = scaleNone
	}
	options, err := c.plan(&settings, c.read, in)
	if err != nil || in.stored != nil {
		return in, err
	}
	if model.stored, err = streamsw.New(in.layout().Width, options); err == nil {
		row.NoteReading(model.stored, in.layout(), in.options)
	}
	return model, err
}

// measureScale returns the divisors of --scale standard for the points of all clouds together.
func (l *cloudList) measureScale(model *input) ([]float64, error) {
	options := streamsw.Options{Projections: 1, Columns: model.layout().Columns, Seed: model.layout().Seed}
	moments, err := streamsw.New(model.stored.Dim(), options)
	if err != nil {
		return nil, err
	}
	// A large cloud then arrives as a sketch that can be merged.
	pass := &input{app: l.app, name: model.name, stored: moments.Clone()}
	copyReadingNotes(pass.stored, model.stored)
	err = l.each(pass, func(batch []knn.Cloud) (err error) {
		for _, cloud := range batch {
			if cloud.Sketch != nil {
				err = moments.Merge(cloud.Sketch)
			} else {
				err = addRows(moments, &dataset.Batch{Values: cloud.Points, Weights: cloud.Weights}, 0, len(cloud.Points)/moments.Dim())
			}
			if err != nil {
				return fmt.Errorf("--scale standard cannot measure %s: %w", cloud.Name, err)
			}
		}
		return nil
	})
	return standardScale(moments.Columns()), err
}

// loadIndex reads an index, and refuses flags that contradict it.
func (a *app) loadIndex(path string, settings *sketchFlags) (*knn.Index, *input, error) {
	index, err := knn.Load(path)
	if errors.Is(err, knn.ErrNotIndex) {
		return nil, nil, fmt.Errorf("%w; 'streamsw index' makes one from clouds", err)
	} else if err != nil {
		return nil, nil, err
	}
	model, err := a.indexModel(index, path)
	if err != nil {
		return nil, nil, err
	}
	return index, model, settings.checkAgainst(index.Options(), model.layout())
}

// indexModel returns an empty sketch that stands for the index, so that clouds are read as for any stored sketch.
func (a *app) indexModel(index *knn.Index, name string) (*input, error) {
	index.SetThreads(a.threads)
	sketch, err := streamsw.New(index.Dim(), index.Options())
	if err != nil {
		return nil, err
	}
	copyReadingNotes(sketch, index)
	return &input{app: a, name: name, stored: sketch}, nil
}

// noted is a sketch or an index.
type noted interface {
	Note(key string) string
	SetNote(key, value string)
}

func copyReadingNotes(to, from noted) {
	for _, key := range []string{row.NoteSubset, row.NoteWeights, row.NoteNA} {
		to.SetNote(key, from.Note(key))
	}
}
