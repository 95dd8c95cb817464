package streamsw

import "github.com/streamsw/streamsw/internal/summary/engine"

func init() { engine.Of = func(sketch any) *engine.Stream { return &sketch.(*Sketch).stream } }
