package kernel

import "testing"

func TestTranspose(t *testing.T) {
	sizes := []int{1, 3, 7, 8, 9, 16, 21, 128, 131, 270}
	eachPath(t, func(r *trial) {
		for _, rows := range sizes {
			for _, columns := range sizes {
				r.run(func() { checkTranspose[float64, float32](r, rows, columns) }, "from float32", rows, columns)
				r.run(func() { checkTranspose[float32, float64](r, rows, columns) }, "to float32", rows, columns)
				r.run(func() { checkTranspose[float64, float64](r, rows, columns) }, "float64", rows, columns)
			}
		}
	})
}

func checkTranspose[To, From Float](r *trial, rows, columns int) {
	dstStride, srcStride := rows+r.rng.IntN(3), columns+r.rng.IntN(3)
	src, want := readOnly(r, normal[From](r.rng, (rows-1)*srcStride+columns)), make([]To, (columns-1)*dstStride+rows)
	dst := writable(r, want)
	for i := range rows {
		for j := range columns {
			want[j*dstStride+i] = To(src[i*srcStride+j])
		}
	}
	Transpose(dst, dstStride, src, srcStride, rows, columns)
	expect(r, dst, want)
}
