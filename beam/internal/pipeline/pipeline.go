// Package pipeline is the ready-made Beam job: data files in, .sws files out.
//
//	files ─> shards ─> one sketch a shard and output ─> merges of fanIn at a time ─> one sketch an output ─> write
//
// Rows are sketched where they are read, so only sketches are shuffled, on every runner.
package pipeline

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/swbeam"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/window"
)

// fanIn bounds how many shards' sketches of an output meet on one worker.
const fanIn = 16

func init() {
	register.DoFn3x1[context.Context, Shard, func(string, []byte), error](&sketchShard{})
	register.DoFn3x2[context.Context, string, []byte, string, []byte](&regroup{})
	register.DoFn3x1[context.Context, string, []byte, error](&write{})
	register.Emitter2[string, []byte]()
	// As a row of Beam's, a shard would be decoded by the runner, and Flink never ends on its nested lists.
	beam.RegisterCoder(reflect.TypeFor[Shard](), encodeShard, decodeShard)
}

func encodeShard(shard Shard) ([]byte, error) {
	var encoded bytes.Buffer // gob, since JSON would mend a path that is not UTF-8
	err := gob.NewEncoder(&encoded).Encode(shard)
	return encoded.Bytes(), err
}

func decodeShard(encoded []byte) (shard Shard, err error) {
	err = gob.NewDecoder(bytes.NewReader(encoded)).Decode(&shard)
	return shard, err
}

// Job describes the work. Its paths must mean the same on every worker.
type Job struct {
	Shards []Shard
	Output string        // a file, or a folder if Window is set
	Window window.Length // zero for one sketch of everything
	Zone   string        // of the windows
	Input  dataset.Options
	Layout dataset.Layout
	Sketch *swbeam.CombineFn
}

// Build adds the job to a pipeline.
func (job Job) Build(s beam.Scope) {
	shards := beam.Reshuffle(s, beam.CreateList(s, job.Shards))
	sketches := beam.ParDo(s, &sketchShard{job.Window, job.Zone, job.Input, job.Layout, job.Sketch}, shards)
	for groups := len(job.Shards); ; {
		level := s.Scope(fmt.Sprintf("Merge%d", groups))
		sketches = beam.CombinePerKey(level, swbeam.Merge, beam.ParDo(level, &regroup{}, sketches))
		if groups = (groups + fanIn - 1) / fanIn; groups == 1 {
			break
		}
	}
	beam.ParDo0(s, &write{job.Output}, sketches)
}

// A key is "group/name": the shard or group of shards that a sketch covers, and its window's file name, if any.
func makeKey(group int, name string) string { return strconv.Itoa(group) + "/" + name }

func splitKey(key string) (group int, name string) {
	number, name, _ := strings.Cut(key, "/")
	group, _ = strconv.Atoi(number)
	return group, name
}

// regroup gives fanIn neighbouring groups one key.
type regroup struct{}

func (*regroup) ProcessElement(ctx context.Context, key string, sketch []byte) (string, []byte) {
	shuffledCounter.Inc(ctx, int64(len(sketch)))
	group, name := splitKey(key)
	return makeKey(group/fanIn, name), sketch
}

// write is safe to retry, since it replaces a whole file atomically.
type write struct{ Output string }

func (fn *write) ProcessElement(ctx context.Context, key string, encoded []byte) error {
	path, sketch := fn.Output, new(streamsw.Sketch)
	if err := sketch.UnmarshalBinary(encoded); err != nil {
		return err
	}
	if _, name := splitKey(key); name != "" {
		path = storage.Join(path, name)
		window.Shrink(sketch)
	}
	if err := sketch.Save(path); err != nil {
		return err
	}
	rowsCounter.Inc(ctx, sketch.Rows())
	skippedCounter.Inc(ctx, sketch.Skipped())
	filesCounter.Inc(ctx, 1)
	return nil
}
