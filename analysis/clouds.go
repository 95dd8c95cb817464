package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/source"
)

// Clouds are the point clouds for [Index] or [Nearest]: those at the Paths, and then the Sources.
type Clouds struct {
	// Paths are arrays of shape (clouds, points, coordinates), or files, folders and globs in which each file is one
	// cloud, as data or as a sketch.
	Paths []string
	// Sources are one cloud each, as a Frame or a Sketch.
	Sources []source.Source
	// Labels, if not nil, has an entry for each cloud, in place of a file of labels or the subfolders. "" is none.
	Labels []string
}

// A cloudFile is one point cloud, or a stack of them in a 3-D array.
type cloudFile struct {
	path, name string         // they differ for a pipe, which is kept in a temporary file
	held       *source.Source // in place of the path
	stack      bool
	clouds     int
	dim        int // of a stack
}

func (f cloudFile) source() source.Source {
	if f.held == nil {
		return source.Source{Name: f.name, Paths: []string{f.path}}
	}
	return source.Source{Name: f.name, Frame: f.held.Frame, Sketch: f.held.Sketch}
}

// A cloudList is what [Clouds] stand for.
type cloudList struct {
	run    *job.Run
	name   string
	files  []cloudFile
	labels []string // one a cloud; "" for none
}

// listClouds finds and counts the clouds, and labels them from labelFile, or else by their subfolders.
func listClouds(r *job.Run, clouds Clouds, labelFile string) (list *cloudList, err error) {
	list = &cloudList{run: r, name: "the input"}
	if len(clouds.Paths) > 0 {
		if err := list.addPaths(clouds.Paths, labelFile); err != nil {
			return nil, err
		}
	}
	for i := range clouds.Sources {
		held := &clouds.Sources[i]
		name := cmp.Or(held.Name, fmt.Sprintf("cloud %d", len(list.labels)))
		if held.Frame == nil && held.Sketch == nil {
			return nil, fmt.Errorf("%s is neither rows in memory nor a sketch; paths cannot be mixed in among those", name)
		}
		list.files, list.labels = append(list.files, cloudFile{name: name, held: held, clouds: 1}), append(list.labels, "")
	}
	switch count := len(list.labels); {
	case count == 0:
		return nil, fmt.Errorf("%s holds no clouds", list.name)
	case clouds.Labels != nil && len(clouds.Labels) != count:
		return nil, option.Errorf("Labels", "`Labels` has %s for %s", show.Plural(len(clouds.Labels), "label"), show.Plural(count, "cloud"))
	case clouds.Labels != nil:
		list.labels = clouds.Labels
	case labelFile != "":
		list.labels, err = readLabels(r, labelFile, count, list.name)
	}
	return list, err
}

func (l *cloudList) addPaths(args []string, labelFile string) error {
	all, err := l.run.List(source.Path(args...))
	if err != nil {
		return err
	}
	l.name = all.Name
	for _, arg := range args {
		paths, err := dataset.Files(arg)
		if err != nil {
			return err
		}
		for _, path := range paths {
			if path != arg && job.SameFile(path, labelFile) {
				continue
			}
			file, err := inspectCloudFile(l.run, path)
			if err != nil {
				return err
			}
			l.files = append(l.files, file)
			l.labels = append(l.labels, slices.Repeat([]string{subfolder(arg, path)}, file.clouds)...)
		}
	}
	return nil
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

func inspectCloudFile(r *job.Run, path string) (file cloudFile, err error) {
	file = cloudFile{path: path, name: show.Path(path), clouds: 1}
	if !job.IsRegular(path) {
		if file.path, err = keepPipe(r, path); err != nil {
			return file, err
		}
	}
	stack, err := dataset.OpenCloudArray(file.path, r.Read.Sheet)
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
		return file, fmt.Errorf("%s has %s; the limit is %s", file.name, show.Plural(file.clouds, "cloud"), show.Count(maxClouds))
	}
	return file, nil
}

// maxClouds keeps a wrong header from claiming the memory for its labels.
const maxClouds = 1 << 24

// keepPipe copies a pipe to a temporary file, since clouds are counted before they are read.
func keepPipe(r *job.Run, path string) (string, error) {
	stream, err := r.OpenStream(path)
	if err != nil {
		return "", err
	}
	file, err := os.CreateTemp("", "streamsw-*")
	if err != nil {
		return "", err
	}
	r.AtExit(func() { os.Remove(file.Name()) })
	_, err = io.Copy(file, stream)
	return file.Name(), errors.Join(err, file.Close())
}

// named puts a pipe's name into an error in place of its temporary copy's.
func (f cloudFile) named(err error) error {
	if err == nil || f.path == f.name || f.held != nil {
		return err
	}
	return errors.New(strings.ReplaceAll(err.Error(), f.path, f.name))
}
