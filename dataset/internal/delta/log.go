// Package delta finds the files, columns and deleted rows of a Delta Lake table's current version, from its log and checkpoints.
package delta

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// LogFolder is the folder that makes its parent a Delta table.
const LogFolder = "_delta_log"

// A log file is a version's commit, or its checkpoint: whole, one of several parts, or named by a UUID.
var logName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\d{20})\.(?:json|(checkpoint)\.(?:parquet|\d{10}\.(\d{10})\.parquet|[0-9a-fA-F-]{36}\.(?:parquet|json)))$`)
})

// replayOrder picks, from the names in a log, the last complete checkpoint and the commits after it.
func replayOrder(entries []storage.Entry) (checkpoint, commits []string, err error) {
	type set struct{ version, parts int64 }
	byVersion, partial := map[int64]string{}, map[set][]string{}
	from, last := int64(-1), int64(-1)
	for _, entry := range entries {
		match := logName().FindStringSubmatch(entry.Name)
		if match == nil {
			continue
		}
		version, _ := strconv.ParseInt(match[1], 10, 64)
		parts, _ := strconv.ParseInt(match[3], 10, 64)
		names := []string{entry.Name}
		if parts > 0 {
			names = append(partial[set{version, parts}], entry.Name)
			partial[set{version, parts}] = names
		}
		last = max(last, version)
		switch {
		case match[2] == "":
			byVersion[version] = entry.Name
		case int64(len(names)) >= parts && version > from && entry.Size > 0:
			checkpoint, from = names, version
		}
	}
	if last < 0 {
		return nil, nil, errors.New("the Delta table's log has no commit")
	}
	for version := from; version < last; version++ {
		commits = append(commits, byVersion[version+1])
		if byVersion[version+1] == "" {
			return nil, nil, fmt.Errorf("the Delta table's log lacks version %d, so its current files cannot be told", version+1)
		}
	}
	return checkpoint, commits, nil
}

// An action is a line of a commit or a row of a checkpoint, as far as a reader needs it.
type action struct {
	Add, Remove, Sidecar *fileAction
	Protocol             *protocol
	MetaData             *metadata
}

type fileAction struct {
	Path             string
	PartitionValues  map[string]string
	ModificationTime int64
	DeletionVector   Vector
}

type protocol struct {
	MinReaderVersion int
	ReaderFeatures   []string
}

type metadata struct {
	SchemaString     string
	PartitionColumns []string
	Configuration    map[string]string
}

// readActions reads a commit or a part of a checkpoint.
func readActions(ctx context.Context, path string, use func(action) error) error {
	file, entry, err := storage.Open(ctx, path)
	if err != nil {
		return err
	}
	defer file.Close()
	if strings.HasSuffix(path, ".json") {
		err = readCommit(file, use)
	} else {
		err = readCheckpoint(io.NewSectionReader(file, 0, entry.Size), use)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return ctx.Err()
}

func readCommit(stream io.Reader, use func(action) error) error {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, table.MaxLineBytes)
	for number := 1; lines.Scan(); number++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var a action
		if err := json.Unmarshal(lines.Bytes(), &a); err != nil {
			return errors.Join(lines.Err(), fmt.Errorf("line %d is no action of a Delta log", number))
		}
		if err := use(a); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("a line is longer than the limit of %d MiB", table.MaxLineBytes>>20)
	}
	return lines.Err()
}
