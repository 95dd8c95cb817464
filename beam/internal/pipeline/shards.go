package pipeline

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/streamsw/streamsw/dataset"
)

const (
	// A shard of this size shuffles about a thousandth of what it reads.
	shardBytes = 1 << 30
	// Smaller jobs are cut finer, to keep some workers busy.
	fewestShards = 64
)

// Shard is the files that one task reads. A file is never split.
type Shard struct {
	Index int
	Files []string
}

// Plan lists the files of the inputs, and groups neighbours into shards of similar size.
func Plan(inputs []string) ([]Shard, error) {
	var files []string
	var sizes []int64
	for _, input := range inputs {
		found, err := dataset.Files(input)
		if err != nil {
			return nil, err
		}
		for _, file := range found {
			info, err := os.Stat(file)
			if err != nil || !info.Mode().IsRegular() {
				return nil, fmt.Errorf("%s is not a file that workers can open", file)
			}
			if file, err = filepath.Abs(file); err != nil {
				return nil, err
			}
			files, sizes = append(files, file), append(sizes, info.Size())
		}
	}
	return group(files, sizes), nil
}

func group(files []string, sizes []int64) []Shard {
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
