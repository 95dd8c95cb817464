package main

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/knn"
	"github.com/streamsw/streamsw/monitor"
)

// encode outputs the content of an object's file, which is empty until the object has seen data.
func encode(r *request) (_ any, err error) {
	r.output, err = changing(r, func(value any) ([]byte, error) {
		switch o := value.(type) {
		case *liveSketch:
			if o.sketch != nil {
				return o.sketch.Clone().MarshalBinary() // a sketch keeps the settled form that encoding makes
			}
		case *liveIndex:
			if o.index != nil {
				return o.index.MarshalBinary()
			}
		case *flow.Transport:
			return o.MarshalBinary()
		case *detector:
			return o.MarshalBinary()
		}
		return nil, nil
	})
	return nil, err
}

func decode(r *request) (any, error) {
	content := r.bytes(r.Data)
	switch r.Kind {
	case "sketch":
		s := new(liveSketch)
		if len(content) > 0 {
			s.replace(new(streamsw.Sketch))
			if err := s.sketch.UnmarshalBinary(content); err != nil {
				return nil, err
			}
		}
		r.keep(s)
	case "index":
		x := new(liveIndex)
		if len(content) > 0 {
			x.index = new(knn.Index)
			if err := x.index.UnmarshalBinary(content); err != nil {
				return nil, err
			}
		}
		r.keep(x)
	case "transport":
		t := new(flow.Transport)
		if err := t.UnmarshalBinary(content); err != nil {
			return nil, err
		}
		r.keep(t)
	default:
		_, opts, err := arguments[monitor.WatchOptions](r)
		if err != nil {
			return nil, err
		}
		opts.Saved = bytes.Clone(content)
		return nil, r.keepDetector(opts)
	}
	return nil, nil
}

// kindsByMagic has the files that are read whole. Sketches go through the layer, which also merges folders of them.
var kindsByMagic = map[string]string{"\x89SWI": "index", "\x89SWW": "detector", "\x89SWT": "transport"}

// read returns the kind of a file, and outputs its content unless that is a sketch.
func read(r *request) (any, error) {
	from, _ := r.source(r.Inputs[0])
	magic, _ := storage.ReadFile(r.ctx, from.Paths[0], 4) // what cannot be read is reported as sketches are
	kind, whole := kindsByMagic[string(magic)]
	if !whole {
		return "sketch", nil
	}
	content, err := storage.ReadFile(r.ctx, from.Paths[0], -1)
	r.output = content
	return kind, err
}

var outputs = map[string]job.Output{
	"sketch": job.SketchOutput, "index": job.IndexOutput, "detector": job.StateOutput, "transport": job.MapOutput, "page": job.PageOutput,
}

// write replaces a file of the same kind, or makes one.
func write(r *request) (any, error) {
	to, _ := r.source(r.Inputs[0])
	path, content := to.Paths[0], r.bytes(r.Data)
	if len(content) == 0 {
		return nil, fmt.Errorf("the %s has seen no data, so there is nothing to save", r.Kind)
	}
	if refused, ok := errors.AsType[*option.Error](outputs[r.Kind].Check(r.ctx, path)); ok {
		return nil, errors.Unwrap(refused.Err) // without the name of the command's option
	}
	return nil, storage.WriteBytes(r.ctx, path, content)
}
