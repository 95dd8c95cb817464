package knn

import (
	"cmp"
	"encoding/binary"
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/quantile"
)

// A packed quantile function is the same in memory as in the file, and takes a half or a third of a quantile.Func:
//
//	u8 numbers a piece (2 for steps, 3 for ramps) | f64 origin | f64 unit | pieces: f32 width, f32 low, [f32 high]
//
// A value is origin + unit·stored. Widths are stored, not ranks, so that a thin piece near rank 1 survives float32.
const packedHeader = 1 + 8 + 8

var le = binary.LittleEndian

func packSketch(sketch *streamsw.Sketch, threads int) ([][]byte, error) {
	count := sketch.Options().Directions.Len()
	packed, errs := make([][]byte, count), make([]error, count)
	parallel.For(threads, count, func(_, l int) {
		var f quantile.Func
		if f, errs[l] = sketch.Projection(l); errs[l] == nil {
			packed[l] = pack(f)
		}
	})
	return packed, cmp.Or(errs...)
}

func pack(f quantile.Func) []byte {
	numbers := 2
	for i := range f.Len() {
		if piece := f.Piece(i); piece.Low != piece.High {
			numbers = 3
		}
	}
	origin := f.At(0.5)
	_, exponent := math.Frexp(max(origin-f.Piece(0).Low, f.Piece(f.Len()-1).High-origin))
	unit := math.Ldexp(1, exponent)

	packed := append(make([]byte, 0, packedHeader+4*numbers*f.Len()), byte(numbers))
	packed = le.AppendUint64(le.AppendUint64(packed, math.Float64bits(origin)), math.Float64bits(unit))
	previous := 0.0
	for i := range f.Len() {
		piece := f.Piece(i)
		stored := [3]float64{piece.Rank - previous, (piece.Low - origin) / unit, (piece.High - origin) / unit}
		for _, v := range stored[:numbers] {
			packed = le.AppendUint32(packed, math.Float32bits(float32(v)))
		}
		previous = piece.Rank
	}
	return packed
}

// unpack appends the pieces of a function that has passed isPacked to dst[:0].
func unpack(dst []quantile.Piece, packed []byte) []quantile.Piece {
	size, origin, unit := 4*int(packed[0]), float64At(packed[1:]), float64At(packed[9:])
	dst, total := dst[:0], 0.0
	for rest := packed[packedHeader:]; len(rest) >= size; rest = rest[size:] {
		total += float32At(rest)
		dst = append(dst, quantile.Piece{
			Rank: total, Low: origin + unit*float32At(rest[4:]), High: origin + unit*float32At(rest[size-4:]),
		})
	}
	for i := range dst {
		dst[i].Rank /= total
	}
	return dst
}

// isPacked reports whether unpack gives a valid function.
func isPacked(packed []byte) bool {
	if len(packed) <= packedHeader || packed[0] < 2 || packed[0] > 3 || (len(packed)-packedHeader)%(4*int(packed[0])) != 0 {
		return false
	}
	size, origin, unit := 4*int(packed[0]), float64At(packed[1:]), float64At(packed[9:])
	valid, total, previous := unit > 0 && math.Abs(origin)+unit <= math.MaxFloat64/8, 0.0, -1.0
	for rest := packed[packedHeader:]; valid && len(rest) > 0; rest = rest[size:] {
		width, low, high := float32At(rest), float32At(rest[4:]), float32At(rest[size-4:])
		valid = width >= 0 && width <= 1 && previous <= low && low <= high && high <= 1
		total, previous = total+width, high
	}
	return valid && total > 0
}

func float32At(b []byte) float64 { return float64(math.Float32frombits(le.Uint32(b))) }
func float64At(b []byte) float64 { return math.Float64frombits(le.Uint64(b)) }
