package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/storage"
)

const (
	// A shard of this size shuffles about a thousandth of what it reads.
	shardBytes = 1 << 30
	// Smaller jobs are cut finer, to keep some workers busy.
	fewestShards = 64
	// An object store takes a round trip to tell each size.
	requestsAtOnce = 32
)

// Shard is the files that one task reads. A file is never split.
type Shard struct {
	Index int
	Files []dataset.Part
}

// Plan lists the files of the inputs, and groups neighbours into shards of similar size.
func Plan(ctx context.Context, inputs []string) ([]Shard, error) {
	var files []dataset.Part
	for _, input := range inputs {
		found, err := dataset.Parts(ctx, input)
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	sizes, errs := make([]int64, len(files)), make([]error, len(files))
	parallel.For(requestsAtOnce, len(files), func(_, i int) { sizes[i], errs[i] = locate(ctx, &files[i]) })
	return group(files, sizes), cmp.Or(errs...)
}

// locate gives a file the path by which workers find it.
func locate(ctx context.Context, file *dataset.Part) (size int64, err error) {
	entry, err := storage.Stat(ctx, file.Path)
	if file.Path == "-" || err == nil && !entry.Regular {
		return 0, fmt.Errorf("%s is not a file that workers can open", file.Path)
	} else if err == nil {
		file.Path, err = storage.Absolute(file.Path)
	}
	return entry.Size, err
}

func group(files []dataset.Part, sizes []int64) []Shard {
	var total, filled int64
	for _, size := range sizes {
		total += size
	}
	target := min(shardBytes, total/fewestShards)
	var shards []Shard
	for i, file := range files {
		if i == 0 || filled >= target {
			shards, filled = append(shards, Shard{Index: len(shards)}), 0
		}
		last := &shards[len(shards)-1]
		last.Files = append(last.Files, file)
		filled += sizes[i]
	}
	return shards
}
