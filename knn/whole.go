package knn

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// A whole cloud's coordinates are the same in memory as in the file: column after column, as float32 if that holds
// them all exactly.
type whole struct {
	form        uint8
	coordinates []byte
}

func newWhole(points []float64, dim int) whole {
	w := whole{form: formWhole32}
	if slices.ContainsFunc(points, func(v float64) bool { return float64(float32(v)) != v }) {
		w.form = formWhole64
	}
	w.coordinates = make([]byte, 0, len(points)*w.valueSize())
	for j := range dim {
		for i := j; i < len(points); i += dim {
			if w.form == formWhole32 {
				w.coordinates = le.AppendUint32(w.coordinates, math.Float32bits(float32(points[i])))
			} else {
				w.coordinates = le.AppendUint64(w.coordinates, math.Float64bits(points[i]))
			}
		}
	}
	return w
}

func (w whole) valueSize() int { return 4 << w.form }

func (w whole) values() int { return len(w.coordinates) / w.valueSize() }

// points returns them row-major, in dst's memory.
func (w whole) points(dst []float64, dim int) []float64 {
	reuse.Resize(&dst, w.values())
	rest := w.coordinates
	for j := range dim {
		for i := j; i < len(dst); i += dim {
			if w.form == formWhole32 {
				dst[i], rest = float32At(rest), rest[4:]
			} else {
				dst[i], rest = float64At(rest), rest[8:]
			}
		}
	}
	return dst
}
