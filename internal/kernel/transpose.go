package kernel

// Pack transposes the r×dim row-major matrix rows into ceil(r/16) panels, and pads the last with zeros.
func Pack(panels, rows []float32, dim int) {
	require(dim > 0 && len(rows)%dim == 0, "Pack: not whole rows")
	count := (len(rows)/dim + PanelWidth - 1) / PanelWidth
	require(len(panels) >= count*dim*PanelWidth, "Pack: panels too short")
	size := dim * PanelWidth
	if active != plain && dim >= 4 {
		for ; len(rows) >= size; panels, rows = panels[size:], rows[size:] {
			packColumns(at(panels, 0), at(rows, 0), 4*dim, dim/4)
			last := dim - 4
			if dim%4 != 0 {
				packColumns(at(panels, last*PanelWidth), at(rows, last), 4*dim, 1)
			}
		}
	}
	packGo(panels, rows, dim)
}

func packGo(panels, rows []float32, dim int) {
	size := dim * PanelWidth
	for ; len(rows) > 0; panels = panels[size:] {
		if len(rows) < size {
			clear(panels[:size])
		}
		for lane := 0; lane < PanelWidth && len(rows) > 0; lane++ {
			for j, x := range rows[:dim] {
				panels[j*PanelWidth+lane] = x
			}
			rows = rows[dim:]
		}
	}
}

// tileSide is the number of rows and of columns that the assembly transposes at a time.
const tileSide = 8

// Transpose sets dst[j·dstStride+i] to src[i·srcStride+j], for so many rows i and columns j.
func Transpose[To, From Float](dst []To, dstStride int, src []From, srcStride, rows, columns int) {
	const band = 128 // rows that stay in the nearest cache
	if rows == 0 || columns == 0 {
		return
	}
	require(min(dstStride, srcStride) >= 0 && len(dst) >= (columns-1)*dstStride+rows && len(src) >= (rows-1)*srcStride+columns, "Transpose: lengths differ")
	if active == plain || Is32[To]() || Is32[From]() || min(rows, columns) < tileSide {
		for i := 0; i < rows; i += band {
			transposeGo(dst[i:], dstStride, src[i*srcStride:], srcStride, min(band, rows-i), columns)
		}
		return
	}
	// The last tile each way overlaps the one before.
	tiles := func(i, j, count, dstStep, srcStep int) {
		i, j = min(i, rows-tileSide), min(j, columns-tileSide)
		transposeTiles(at(dst, j*dstStride+i), at(src, i*srcStride+j), 8*dstStride, 8*srcStride, dstStep*itemBytes, srcStep*itemBytes, count)
	}
	if rows == tileSide {
		tiles(0, 0, columns/tileSide, dstStride, 1)
		tiles(0, columns, 1, 0, 0)
		return
	}
	for i := 0; i < rows; {
		count := max(1, min(band, rows-i)/tileSide)
		for j := 0; j < columns; j += tileSide {
			tiles(i, j, count, 1, srcStride)
		}
		i += count * tileSide
	}
}

func transposeGo[To, From Float](dst []To, dstStride int, src []From, srcStride, rows, columns int) {
	j := 0
	for ; j+4 <= columns; j += 4 {
		to := dst[j*dstStride:]
		transposeFour(to[:rows], to[dstStride:], to[2*dstStride:], to[3*dstStride:], src[j:], srcStride)
	}
	for ; j < columns; j++ {
		for i := range dst[j*dstStride:][:rows] {
			dst[j*dstStride+i] = To(src[i*srcStride+j])
		}
	}
}

//go:noinline
func transposeFour[To, From Float](a, b, c, d []To, src []From, stride int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i, at := 0, 0; i < len(a); i, at = i+1, at+stride {
		row := src[at : at+4 : at+4]
		a[i], b[i], c[i], d[i] = To(row[0]), To(row[1]), To(row[2]), To(row[3])
	}
}
