package analysis

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/knn"
)

// Clouds are handed on in batches of about this size, which keep all cores busy in bounded memory.
const (
	batchClouds = 64
	batchValues = 1 << 23
	// heldValues is the size from which a cloud is sketched while it is read.
	heldValues = 1 << 20
)

// each reads the clouds with the columns of model, a sketch, and hands them to use in order.
func (l *cloudList) each(model *job.Input, use func([]knn.Cloud) error) error {
	bar := l.run.Progress(l.name, "clouds")
	defer bar.End()
	var batch []knn.Cloud
	done, values := 0, 0
	add := func(cloud knn.Cloud) error {
		if done == len(l.labels) {
			return fmt.Errorf("%s changed while it was read", l.name)
		}
		cloud.Label = l.labels[done]
		batch, done, values = append(batch, cloud), done+1, values+len(cloud.Points)
		if cloud.Sketch != nil {
			values += heldValues
		}
		if len(batch) < batchClouds && values < batchValues && done < len(l.labels) {
			return nil
		}
		err := use(batch)
		batch, values = nil, 0
		return cmp.Or(err, bar.Update(int64(done), float64(done)/float64(len(l.labels))))
	}
	for _, file := range l.files {
		read := l.readOne
		if file.stack {
			read = l.readStack
		}
		if err := read(file, model, add); err != nil {
			return file.named(err)
		}
	}
	return nil
}

func (l *cloudList) readStack(file cloudFile, model *job.Input, add func(knn.Cloud) error) error {
	if r := l.run.Read; r.Weights != "" || len(r.Columns)+len(r.Exclude)+len(r.Categorical)+len(r.NA) > 0 {
		return fmt.Errorf("%s is a stack of clouds, to which `Columns`, `Exclude`, `Categorical`, `Weights` and `NA` do not apply", file.name)
	}
	if file.dim != model.Stored.Dim() {
		return fmt.Errorf("the points of %s have %s, and those of %s have %d",
			file.name, show.Plural(file.dim, "coordinate"), model.Name, model.Stored.Dim())
	}
	stack, err := dataset.OpenCloudArray(file.path, l.run.Read.Sheet)
	if err != nil {
		return err
	}
	defer stack.Close()
	_, size, _ := stack.Shape()
	for i := range file.clouds {
		points, err := stack.Next()
		if err != nil {
			return err
		}
		name := fmt.Sprintf("%s[%d]", file.name, i)
		switch padded := len(points) < size*file.dim; {
		case len(points) == 0:
			return fmt.Errorf("%s is an empty cloud: each of its points has a NaN or infinite coordinate", name)
		case padded && l.run.Read.Missing == dataset.MissingError:
			return fmt.Errorf("%s has a point with a NaN or infinite coordinate", name)
		case padded:
			l.run.Warn("%s: skipped the points that have a NaN or infinite coordinate", file.name)
		}
		if err := l.run.CheckLengths(file.name, &dataset.Batch{Rows: len(points) / file.dim, Values: points}); err != nil {
			return err
		}
		if err := add(knn.Cloud{Name: name, Points: slices.Clone(points)}); err != nil {
			return err
		}
	}
	return nil
}

func (l *cloudList) readOne(file cloudFile, model *job.Input, add func(knn.Cloud) error) error {
	defer l.run.Scope()() // thousands of readers must not stay open until the exit
	in, err := l.run.Open(file.source())
	if err != nil {
		return err
	}
	if err := l.run.Align(model, in); err != nil {
		return err
	}
	cloud := knn.Cloud{Name: file.name, Sketch: in.Stored}
	if in.Stored == nil {
		options := model.Stored.Options()
		options.Threads = l.run.Threads
		if err := in.Each(func(batch *dataset.Batch) error { return addToCloud(in, &cloud, batch, options) }); err != nil {
			return err
		}
	}
	return add(cloud)
}

// addToCloud holds a batch's rows, until the cloud is so large that the index would only sketch them.
func addToCloud(in *job.Input, cloud *knn.Cloud, batch *dataset.Batch, options streamsw.Options) (err error) {
	if cloud.Sketch != nil {
		return in.Add(cloud.Sketch, batch)
	}
	cloud.Points, cloud.Weights = append(cloud.Points, batch.Values...), append(cloud.Weights, batch.Weights...)
	dim := options.Directions.Dim()
	held := dataset.Batch{Rows: len(cloud.Points) / dim, Values: cloud.Points, Weights: cloud.Weights}
	if options.Method == streamsw.Exact || len(cloud.Points) < heldValues || held.Rows <= 3*options.K {
		return nil
	}
	if cloud.Sketch, err = streamsw.New(dim, options); err != nil {
		return err
	}
	cloud.Points, cloud.Weights = nil, nil
	if err := ingest.AddRows(cloud.Sketch, &held, 0, held.Rows); err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	return nil
}
