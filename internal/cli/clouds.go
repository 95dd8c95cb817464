package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/knn"
)

// A cloudFile is one point cloud, or a stack of them in a 3-D array.
type cloudFile struct {
	path, name string // they differ for a pipe, which is kept in a temporary file
	stack      bool
	clouds     int
	dim        int // of a stack
}

// A cloudList is what the CLOUDS arguments of index and knn stand for.
type cloudList struct {
	app    *app
	name   string
	read   *readFlags
	files  []cloudFile
	labels []string // one a cloud; "" for none
}

// listClouds finds and counts the clouds, and labels them from labelFile, or else by their subfolders.
func (a *app) listClouds(args []string, labelFile string, read *readFlags) (*cloudList, error) {
	all, err := a.list(args)
	if err != nil {
		return nil, err
	}
	list := &cloudList{app: a, name: all.name, read: read}
	for _, arg := range args {
		paths, err := dataset.Files(arg)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			if path != arg && sameFile(path, labelFile) {
				continue
			}
			file, err := a.inspectCloudFile(path)
			if err != nil {
				return nil, err
			}
			list.files = append(list.files, file)
			list.labels = append(list.labels, slices.Repeat([]string{subfolder(arg, path)}, file.clouds)...)
		}
	}
	if len(list.labels) == 0 {
		return nil, fmt.Errorf("%s holds no clouds", list.name)
	}
	if labelFile != "" {
		list.labels, err = a.readLabels(labelFile, len(list.labels), list.name)
	}
	return list, err
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// subfolder returns the first folder on the way to path that arg, a folder or a glob, does not spell out.
func subfolder(arg, path string) string {
	split := func(p string) []string { return strings.Split(filepath.ToSlash(filepath.Clean(p)), "/") }
	given, parts := split(arg), split(path)
	for i, folder := range parts[:len(parts)-1] {
		if i >= len(given) || given[i] != folder {
			return cleanLabel(folder)
		}
	}
	return ""
}

func (a *app) inspectCloudFile(path string) (file cloudFile, err error) {
	file = cloudFile{path: path, name: displayName(path), clouds: 1}
	if !isRegular(path) {
		if file.path, err = a.keepPipe(path); err != nil {
			return file, err
		}
	}
	stack, err := dataset.OpenClouds(file.path)
	if errors.Is(err, dataset.ErrNotClouds) {
		return file, nil
	} else if err != nil {
		return file, file.named(err)
	}
	defer stack.Close()
	var points int
	file.stack = true
	if file.clouds, points, file.dim = stack.Shape(); points == 0 || file.dim == 0 {
		return file, fmt.Errorf("%s has the shape (%d, %d, %d), so its clouds are empty", file.name, file.clouds, points, file.dim)
	}
	if file.clouds > maxClouds {
		return file, fmt.Errorf("%s has %s; the limit is %s", file.name, plural(file.clouds, "cloud"), count(maxClouds))
	}
	return file, nil
}

// maxClouds keeps a wrong header from claiming the memory for its labels.
const maxClouds = 1 << 24

// keepPipe copies a pipe to a temporary file, since clouds are counted before they are read.
func (a *app) keepPipe(path string) (string, error) {
	stream, err := a.openStream(path)
	if err != nil {
		return "", err
	}
	file, err := os.CreateTemp("", "streamsw-*")
	if err != nil {
		return "", err
	}
	a.atExit(func() { os.Remove(file.Name()) })
	_, err = io.Copy(file, stream)
	return file.Name(), errors.Join(err, file.Close())
}

// named puts a pipe's name into an error in place of its temporary copy's.
func (f cloudFile) named(err error) error {
	if err == nil || f.path == f.name {
		return err
	}
	return errors.New(strings.ReplaceAll(err.Error(), f.path, f.name))
}

func (l *cloudList) paths() (paths []string) {
	for _, file := range l.files {
		paths = append(paths, file.path)
	}
	return paths
}

// Clouds are handed on in batches of about this size, which keep all cores busy in bounded memory.
const (
	batchClouds = 256
	batchValues = 1 << 23
	// heldValues is the size from which a cloud is sketched while it is read.
	heldValues = 1 << 20
)

// each reads the clouds with the columns of model, a sketch, and hands them to use in order.
func (l *cloudList) each(model *input, use func([]knn.Cloud) error) error {
	bar := l.app.progress(l.name, "clouds")
	defer bar.done()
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
		bar.update(int64(done), float64(done)/float64(len(l.labels)))
		return err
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

func (l *cloudList) readStack(file cloudFile, model *input, add func(knn.Cloud) error) error {
	if r := l.read; r.Weights != "" || len(r.Columns)+len(r.Exclude)+len(r.Categorical)+len(r.NA) > 0 {
		return fmt.Errorf("%s is a stack of clouds, to which --columns, --exclude, --categorical, --weights and --na do not apply", file.name)
	}
	if file.dim != model.stored.Dim() {
		return fmt.Errorf("the points of %s have %s, and those of %s have %d",
			file.name, plural(file.dim, "coordinate"), model.name, model.stored.Dim())
	}
	stack, err := dataset.OpenClouds(file.path)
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
		case padded && l.read.Missing == dataset.MissingError:
			return fmt.Errorf("%s has a point with a NaN or infinite coordinate", name)
		case padded:
			l.app.warn("%s: skipped the points that have a NaN or infinite coordinate", file.name)
		}
		if err := add(knn.Cloud{Name: name, Points: slices.Clone(points)}); err != nil {
			return err
		}
	}
	return nil
}

func (l *cloudList) readOne(file cloudFile, model *input, add func(knn.Cloud) error) error {
	defer l.app.closeSince(len(l.app.cleanups)) // thousands of readers must not stay open until the exit
	in, err := l.app.open(file.path)
	if err != nil {
		return err
	}
	in.name = file.name
	if err := l.app.align(l.read, model, in); err != nil {
		return err
	}
	cloud := knn.Cloud{Name: file.name, Sketch: in.stored}
	if in.stored == nil {
		options := model.stored.Options()
		options.Threads = l.app.threads
		if err := in.each(func(batch *dataset.Batch) error { return in.addToCloud(&cloud, batch, options) }); err != nil {
			return err
		}
	}
	return add(cloud)
}

// addToCloud holds a batch's rows, until the cloud is so large that the index would only sketch them.
func (in *input) addToCloud(cloud *knn.Cloud, batch *dataset.Batch, options streamsw.Options) (err error) {
	if cloud.Sketch != nil {
		return in.add(cloud.Sketch, batch)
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
	if err := addRows(cloud.Sketch, &held, 0, held.Rows); err != nil {
		return fmt.Errorf("%s: %w", in.name, err)
	}
	return nil
}

// closeSince runs now the cleanups that were registered after the first mark of them.
func (a *app) closeSince(mark int) {
	for _, cleanup := range slices.Backward(a.cleanups[mark:]) {
		cleanup()
	}
	a.cleanups = slices.Delete(a.cleanups, mark, len(a.cleanups))
}
