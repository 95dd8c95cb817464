package kernel

// SquaredDistances sets each lane of the item sums to that lane's Σ(a[i]-b[i])², with the same bits on every path.
// The last item of a and b may be short.
func SquaredDistances[T Float](sums, a, b []T) {
	lanes := Lanes[T]()
	require(len(a) == len(b) && len(sums) == lanes, "SquaredDistances: lengths differ")
	items := len(a) / lanes
	switch {
	case active == plain || items == 0:
		items = 0
		clear(sums)
	case Is32[T]():
		squaredDistanceLanesF32(at(sums, 0), at(a, 0), at(b, 0), items)
	default:
		squaredDistanceLanesF64(at(sums, 0), at(a, 0), at(b, 0), items)
	}
	for i := items * lanes; i < len(a); i++ {
		sums[i%lanes] += T((a[i] - b[i]) * (a[i] - b[i])) //nolint:unconvert // the conversion forbids fusing
	}
}

// SquaredDistance is the sum of SquaredDistances over the lanes.
func SquaredDistance[T Float](a, b []T) T {
	var s [PanelWidth]T
	SquaredDistances(s[:Lanes[T]()], a, b)
	return (s[0] + s[1] + s[2] + s[3]) + (s[4] + s[5] + s[6] + s[7]) +
		((s[8] + s[9] + s[10] + s[11]) + (s[12] + s[13] + s[14] + s[15]))
}

// AveragePairs sets dst[i][lane] = (src[2i][lane] + src[2i+1][lane])/2. dst may start where src starts.
func AveragePairs(dst, src []float32) {
	lanes := Lanes[float32]()
	require(len(dst)%lanes == 0 && len(src) >= 2*len(dst), "AveragePairs: lengths differ")
	if active != plain && len(dst) > 0 {
		averageItems(at(dst, 0), at(src, 0), len(dst)/lanes)
		return
	}
	for i := range dst {
		first := 2*i - i%lanes
		dst[i] = (src[first] + src[first+lanes]) / 2
	}
}
