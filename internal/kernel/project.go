package kernel

// PanelWidth is the number of vectors that a panel holds side by side.
const PanelWidth = 16

const (
	shortDim   = 4        // up to here a whole panel fits in registers
	tileRows   = 6        // rows of a that are summed in registers at once
	evenPanels = 12       // tiles are 1 to 4 panels wide, and all divide this
	batchBytes = 64 << 10 // of panels
)

// Project multiplies the m×dim row-major matrix a by n panels, each laid out [dim][PanelWidth], into the m×16n
// row-major matrix dst:
//
//	dst[i][16p+lane] = Σ_j a[i][j]·panels[p][j][lane]
//
// Each sum is taken in order of j, so an output does not depend on m, n or its position. The vector paths fuse each
// multiplication with its addition and agree bit for bit; the Go path rounds twice. Panels of float64 are half as wide.
func Project[T Float](dst, a, panels []T, dim int) {
	require(dim > 0, "Project: dim is not positive")
	lanes := Lanes[T]()
	m, n := len(a)/dim, len(panels)/lanes/dim
	require(len(a) == m*dim && len(panels) == n*dim*lanes && len(dst) >= m*n*lanes, "Project: lengths differ")
	switch {
	case active == plain || m == 0 || n == 0:
		projectGo(dst, a, panels, dim)
	case dim > shortDim:
		// Rows that fill no tile take a second pass, so panels go by in batches that stay in cache.
		batch, tiled := max(1, batchBytes/(evenPanels*itemBytes)/dim)*evenPanels, m-m%tileRows
		for p := 0; p < n; p += batch {
			some := panels[p*lanes*dim : min(p+batch, n)*lanes*dim]
			if tiled > 0 {
				projectTiles(dst[p*lanes:], a, some, dim, n, m/tileRows, tileRows)
			}
			if tiled < m {
				projectTiles(dst[(tiled*n+p)*lanes:], a[tiled*dim:], some, dim, n, 1, m-tiled)
			}
		}
	case Is32[T]():
		projectShortF32(at(dst, 0), at(a, 0), at(panels, 0), n*itemBytes, n, m, dim)
	default:
		projectShortF64(at(dst, 0), at(a, 0), at(panels, 0), n*itemBytes, n, m, dim)
	}
}

// projectTiles fills the start of tiles·rows rows of dst, which are n items wide.
func projectTiles[T Float](dst, a, panels []T, dim, n, tiles, rows int) {
	count := len(panels) / Lanes[T]() / dim
	if Is32[T]() {
		projectTilesF32(at(dst, 0), at(a, 0), at(panels, 0), dim, 4*dim, dim*itemBytes, n*itemBytes, count, tiles, rows)
	} else {
		projectTilesF64(at(dst, 0), at(a, 0), at(panels, 0), dim, 8*dim, dim*itemBytes, n*itemBytes, count, tiles, rows)
	}
}

// projectGo keeps eight sums in registers.
//
//nolint:unconvert // the conversions round
func projectGo[T Float](dst, a, panels []T, dim int) {
	lanes, width := Lanes[T](), len(panels)/dim
	for first := 0; first < width; first += 8 {
		columns := panels[first/lanes*lanes*dim+first%lanes:]
		for i := 0; i*dim < len(a); i++ {
			var s0, s1, s2, s3, s4, s5, s6, s7 T
			for j, x := range a[i*dim:][:dim] {
				// The conversions keep the compiler from fusing, so that this path is the same on every CPU.
				p := (*[8]T)(columns[j*lanes:])
				s0, s1, s2, s3 = s0+T(x*p[0]), s1+T(x*p[1]), s2+T(x*p[2]), s3+T(x*p[3])
				s4, s5, s6, s7 = s4+T(x*p[4]), s5+T(x*p[5]), s6+T(x*p[6]), s7+T(x*p[7])
			}
			out := (*[8]T)(dst[i*width+first:])
			out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = s0, s1, s2, s3, s4, s5, s6, s7
		}
	}
}
