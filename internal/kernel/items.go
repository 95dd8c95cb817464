package kernel

// SquaredDistance returns Σ(a[i]-b[i])² over whole items, with the same bits on every path.
func SquaredDistance(a, b []float32) float32 {
	var s [PanelWidth]float32
	require(len(a) == len(b) && len(a)%len(s) == 0, "SquaredDistance: lengths differ")
	if active != plain && len(a) > 0 {
		squaredDistanceLanes(at(s[:], 0), at(a, 0), at(b, 0), len(a)/len(s))
	} else {
		for i, x := range a {
			s[i%len(s)] += float32((x - b[i]) * (x - b[i])) // the conversion forbids fusing
		}
	}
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
