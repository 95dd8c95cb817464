package dataset

import (
	"encoding/binary"
	"testing"
)

const (
	twoPoints = "x,y,z | 1 2 3; -4 5.5 6"
	plyFields = " 1.0\ncomment two points\nelement camera 1\nproperty short zoom\nelement vertex 2\nproperty int x\nproperty float y\n" +
		"property list uchar short near\nproperty double z\nproperty uchar red\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
	textPLY = "ply\nformat ascii" + plyFields + "9\n1 2 0 3 255\n-4 5.5 2 7 7 6 0\n3 0 1 0\n"
	textOFF = "OFF\n# two points\n2 1 0\n1 2 3\n\n-4 5.5 6\n3 0 1 0\n"
)

func binaryPLY(format string, order binary.ByteOrder) []byte {
	data := []byte("ply\nformat " + format + plyFields)
	for _, v := range []any{int16(9), int32(1), float32(2), uint8(0), 3.0, uint8(255),
		int32(-4), float32(5.5), uint8(2), []int16{7, 7}, 6.0, uint8(0), uint8(3), []int32{0, 1, 0}} {
		data, _ = binary.Append(data, order, v)
	}
	return data
}

func TestPLY(t *testing.T) {
	little := binaryPLY("binary_little_endian", binary.LittleEndian)
	runCases(t, "mesh.ply", []readCase{
		{name: "text", data: textPLY, want: twoPoints, says: `"red" (not a coordinate)`},
		{name: "little-endian", data: string(little), want: twoPoints, says: "red"},
		{name: "big-endian", data: string(binaryPLY("binary_big_endian", binary.BigEndian)), want: twoPoints, says: "red"},
		{name: "attribute", data: string(little), opts: Options{Columns: []string{"red", "x"}}, want: "red,x | 255 1; 0 -4"},
		{name: "Windows line ends", data: "ply\r\nformat ascii 1.0\r\nelement vertex 1\r\nproperty float x\r\nend_header\r\n7\r\n", want: "x | 7"},
		{name: "unknown type", data: "ply\nformat ascii 1.0\nelement vertex 1\nproperty quad x\nend_header\n", says: "line 4"},
	})
	checkTruncation(t, "mesh.ply", little, 1)
	checkTruncation(t, "mesh.ply", []byte(textPLY[:len(textPLY)-1]), 1)
}

func TestOFF(t *testing.T) {
	runCases(t, "mesh", []readCase{
		{name: "plain", data: textOFF, want: twoPoints},
		{name: "glued counts", data: "OFF2 0 0\n1 2 3\n-4 5.5 6\n", want: twoPoints},
		{name: "colours", data: "COFF\n2 0 0\n1 2 3 9 9 9 9\n-4 5.5 6 9 9 9 9\n", want: twoPoints},
		{name: "stray text", data: "OFF\n1 0 0\n1 b 3\n", says: `line 3, column "y"`},
	})
	checkTruncation(t, "mesh.off", []byte(textOFF[:len(textOFF)-1]), 1)
}

func TestXYZ(t *testing.T) {
	const want = "| 1 2 3; -4 5.5 6"
	runCases(t, "cloud.xyz", []readCase{
		{name: "normals", data: "1 2 3 0 0 1\n-4 5.5 6 0 1 0\n", want: want, says: "4 (not a coordinate)"},
		{name: "molecule", data: "2\nHydroxide\nO 1 2 3\nH -4 5.5 6\n", want: want, says: "1 (text)"},
		{name: "fewer than counted", data: "3\n1 2 3\n-4 5.5 6\n", says: "2 of 3 points"},
	})
}
