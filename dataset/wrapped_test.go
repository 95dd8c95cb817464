package dataset

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

func gzipOf(data string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(data))
	w.Close()
	return out.String()
}

func zstdOf(data string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(data), nil))
}

func tarOf(format tar.Format, namesAndContents ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for i := 0; i < len(namesAndContents); i += 2 {
		_ = w.WriteHeader(&tar.Header{Name: namesAndContents[i], Size: int64(len(namesAndContents[i+1])), Format: format})
		_, _ = w.Write([]byte(namesAndContents[i+1]))
	}
	w.Close()
	return out.String()
}

func wrappedCases() []readCase {
	const text, want, zeros = "a,b\n1,2\n", "a,b | 1 2", "\x00\x00\x00"
	return []readCase{
		{name: "padded gzip", data: gzipOf("a,b\n1") + zeros + gzipOf("") + gzipOf(",2\n") + zeros, want: want},
		{name: "text after gzip", data: gzipOf(text) + "3,4\n5,6\n7,8\n", says: "other data follows"},
		{name: "gzip that breaks off", data: gzipOf(text) + "\x1f", says: "cut short"},
		{name: "skippable frames", data: "\x5e\x2a\x4d\x18\x02" + zeros + "hi" + zstdOf(text) + "\x5f\x2a\x4d\x18\x00" + zeros, want: want},
		{name: "twice over", data: gzipOf(zstdOf(text)), want: want},
		{name: "five times over", data: gzipOf(gzipOf(gzipOf(gzipOf(gzipOf(text))))), says: "limit of 4"},
		{name: "tar", data: gzipOf(tarOf(tar.FormatPAX, "d/", "", "d/._é.csv", "\x00", "d/é.csv.tar.gz", text, "d/README.txt", "Hello")), want: want},
		{name: "tar of an array", data: tarOf(tar.FormatGNU, "x.npy", npyFile("<f8", "False", "1,", []float64{7})), want: "| 7"},
		{name: "tar of two", data: tarOf(tar.FormatUSTAR, "train.csv", text, "test.csv", text), says: `holds "test.csv" as well as "train.csv"`},
		{name: "tar of none", data: tarOf(tar.FormatUSTAR, "a.png", "x"), says: "no data file"},
		{name: "tar that breaks off", data: tarOf(tar.FormatUSTAR, "a.csv", text+"3,4\n")[:512+len(text)], says: "cut short"},
		{name: "mustard", data: "a," + strings.Repeat("b", 254) + "mustar\n1,\n", want: "a | 1", says: "empty"},
		{name: "safetensors", data: "\x08\x0a" + zeros + zeros + `{"w":{"dtype":"F32"}}`, says: "safetensors"},
		{name: "PyTorch", data: zipOf("archive/data.pkl", "x"), says: "PyTorch"},
		{name: "bzip2", data: "BZh11AY&SY", says: "bzcat"},
	}
}

func TestWrappedInputs(t *testing.T) {
	folder := t.TempDir()
	for _, c := range wrappedCases() {
		if err := c.check(readPath(writeFile(t, folder, "data", c.data), c.opts)); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func FuzzWrapped(f *testing.F) {
	for _, c := range wrappedCases() {
		f.Add([]byte(c.data))
	}
	f.Fuzz(func(t *testing.T, data []byte) { _, _ = checkInput(t, bytes.NewReader(data), Options{}) })
}

func TestAFirstRowPastTheLimit(t *testing.T) {
	for _, start := range []string{"a,b\n1,", "a,b\n1,\"", "1,", `{"a":`} {
		_, err := readStream(io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat("1", 1<<16)}), "", Options{})
		if err == nil || errors.Is(err, ErrNoRows) || !strings.Contains(err.Error(), "32 MiB") {
			t.Errorf("after %q: %v", start, err)
		}
	}
}
