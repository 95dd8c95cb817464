package dataset

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/dataset/internal/npy"
)

func npyFile(descr, fortran, shape string, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	data := append(binary.LittleEndian.AppendUint16([]byte(npy.Magic+"\x01\x00"), uint16(len(header))), header...)
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	data, _ = binary.Append(data, order, values)
	return string(data)
}

func zipOf(namesAndContents ...string) string {
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	for pair := range slices.Chunk(namesAndContents, 2) {
		member, _ := archive.Create(pair[0])
		_, _ = io.WriteString(member, pair[1])
	}
	archive.Close()
	return buffer.String()
}

var (
	matrix = npyFile("<f8", "False", "2, 2", []float64{1.5, 2, 3, 4.25})
	vector = npyFile("<i8", "False", "2,", []int64{7, -8})
)

var npyCases = []readCase{
	{name: "float64", data: matrix, want: unnamed},
	{name: "vector", data: vector, want: "| 7; -8"},
	{name: "float32 as is", data: npyFile("<f4", "False", "3, 2", []float32{1.5, 2, 0.1, 1, 3, 4.25}), opts: Options{Float32: true, NA: []string{"0.1"}}, want: unnamed, says: "row 2, column 1"},
	{name: "Fortran, big-endian", data: npyFile(">f4", "True", "2, 2", []float32{1.5, 3, 2, 4.25}), want: unnamed},
	{name: "half", data: npyFile("<f2", "False", "4,", []uint16{0x3e00, 0xfbff, 0x0200, 0x7c00}), want: "| 1.5; -65504; 0.000030517578125", says: "skipped 1"},
	{name: "int8", data: npyFile("|i1", "False", "2,", []int8{-128, 127}), want: "| -128; 127"},
	{name: "uint8", data: npyFile("|u1", "False", "1,", []uint8{255}), want: "| 255"},
	{name: "bool", data: npyFile("|b1", "False", "2,", []bool{true, false}), want: "| 1; 0"},
	{name: "int16", data: npyFile(">i2", "False", "1,", []int16{-300}), want: "| -300"},
	{name: "uint32", data: npyFile("<u4", "False", "1,", []uint32{4e9}), want: "| 4000000000"},
	{name: "uint64", data: npyFile(">u8", "False", "1,", []uint64{1e19}), want: "| 10000000000000000000"},
	{name: "columns", data: matrix, opts: Options{Columns: []string{"2"}, Weights: "1"}, want: "| 2; 4.25"},
	{name: "objects", data: npyFile("|O", "False", "1,", []byte{0}), says: `type is "|O"`},
	{name: "three dimensions", data: npyFile("|u1", "False", "1, 1, 1", []byte{0}), says: "shape (1, 1, 1)"},
	{name: "huge shape", data: npyFile("<f8", "False", "99999999999, 2", []float64{1, 2}), says: "cut short"},
	{name: "two arrays", data: matrix + matrix, says: "more data follows"},
	{name: "no rows", data: npyFile("<f8", "False", "0, 2", []float64{}), says: "no rows"},
}

func TestNPY(t *testing.T) {
	runCases(t, "data.npy", npyCases)
	checkTruncation(t, "data.npy", []byte(matrix), 1)
}

func TestFloat32IsNotWidened(t *testing.T) {
	r := mustOpen(t, "", npyFile("<f4", "False", "1, 2", []float32{1, 2}), Options{Float32: true})
	var batch Batch
	if err := r.Read(&batch); err != nil || len(batch.Values) > 0 || !slices.Equal(batch.Values32, []float32{1, 2}) {
		t.Errorf("got %+v, %v", batch, err)
	}
}

func TestNPZ(t *testing.T) {
	runCases(t, "data.npz", []readCase{
		{name: "one array", data: zipOf("arr_0.npy", matrix), want: unnamed},
		{name: "one table", data: zipOf("y.npy", vector, "x.npy", matrix), want: unnamed, says: `the array "x"`},
		{name: "chosen", data: zipOf("y.npy", vector, "x.npy", matrix), opts: Options{Sheet: "y"}, want: "| 7; -8"},
		{name: "two tables", data: zipOf("a.npy", matrix, "b.npy", matrix), says: "\"a\", \"b\"; choose one with `Sheet`"},
		{name: "other archive", data: zipOf("a.txt", "1"), says: "unpack it"},
	})
	checkTruncation(t, "data.npz", []byte(zipOf("a.npy", matrix)), 7)
}

func TestClouds(t *testing.T) {
	nan := math.NaN()
	for order, values := range map[string][]float64{
		"False": {1, 2, 3, 4, 5, 6, 7, 8, 9, nan, nan, nan},
		"True":  {1, 7, 4, nan, 2, 8, 5, nan, 3, 9, 6, nan},
	} {
		clouds, err := OpenCloudArray(writeFile(t, t.TempDir(), "clouds.npy", npyFile("<f8", order, "2, 2, 3", values)), "")
		if err != nil {
			t.Fatal(err)
		}
		got := []string{fmt.Sprint(clouds.Shape())}
		for err == nil {
			var points []float64
			points, err = clouds.Next()
			got = append(got, fmt.Sprint(points))
		}
		if want := "2 2 3 [1 2 3 4 5 6] [7 8 9] []"; strings.Join(got, " ") != want || !errors.Is(err, io.EOF) {
			t.Errorf("Fortran order %s: got %q and %v, want %q", order, got, err, want)
		}
		clouds.Close()
	}
	if _, err := OpenCloudArray(writeFile(t, t.TempDir(), "table.npy", matrix), ""); !errors.Is(err, ErrNotClouds) {
		t.Errorf("a table gives %v", err)
	}
}

func TestCloudsInAnArchive(t *testing.T) {
	stack, labels := npyFile("<f8", "False", "2, 1, 1", []float64{1, 2}), npyFile("<f8", "False", "2, 1", []float64{0, 0})
	other := npyFile("<f8", "False", "1, 1, 1", []float64{9})
	for _, c := range []struct{ data, array, want string }{
		{zipOf("labels.npy", labels, "points.npy", stack), "", "[1] <nil>"},
		{zipOf("train.npy", stack, "test.npy", other), "test", "[9] <nil>"},
		{zipOf("train.npy", stack, "test.npy", other), "", "choose one with `Sheet`"},
		{zipOf("points.npy", labels, "other.npy", other), "", ErrNotClouds.Error()},
		{zipOf("labels.npy", labels, "points.npy", stack), "labels", ErrNotClouds.Error()},
	} {
		clouds, err := OpenCloudArray(writeFile(t, t.TempDir(), "clouds.npz", c.data), c.array)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(clouds.Next())
			clouds.Close()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
