package dataset

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

const npyMagic = "\x93NUMPY"

// npyHeader is what precedes the numbers in NumPy's file format, versions 1 to 3.
type npyHeader struct {
	scalar
	fortran bool
	shape   []int64
	length  int64 // of the header itself
	total   int64 // numbers in the array
}

// npyEntry matches one entry of the header's Python dictionary.
var npyEntry = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`['"](descr|fortran_order|shape)['"]\s*:\s*('[^']*'|"[^"]*"|True|False|\([^)]*\)|\[)`)
})

func readNPYHeader(r io.Reader) (*npyHeader, error) {
	var start [12]byte
	n, err := io.ReadFull(r, start[:10])
	if known := min(n, len(npyMagic)); string(start[:known]) != npyMagic[:known] {
		return nil, errors.New("this is not a .npy file")
	}
	if err != nil {
		return nil, truncation(err)
	}
	h := &npyHeader{length: 10}
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		h.length = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return nil, truncation(err)
		}
	default:
		return nil, fmt.Errorf("version %d of the .npy format is not known", version)
	}
	size := binary.LittleEndian.Uint32(start[8:])
	if size > 1<<20 {
		return nil, fmt.Errorf("the .npy header claims %d bytes", size)
	}
	dictionary := make([]byte, size)
	if _, err := io.ReadFull(r, dictionary); err != nil {
		return nil, truncation(err)
	}
	h.length += int64(size)
	return h, h.parse(string(dictionary))
}

func (h *npyHeader) parse(dictionary string) error {
	entries := map[string]string{}
	for _, match := range npyEntry().FindAllStringSubmatch(dictionary, -1) {
		entries[match[1]] = match[2]
	}
	if entries["descr"] == "[" {
		return errors.New("the array has named fields; save it as a plain array of numbers, or as CSV or Parquet")
	}
	damaged := fmt.Errorf("the .npy header is damaged: %s", quote(strings.TrimSpace(dictionary)))
	descr, order, shape := strings.Trim(entries["descr"], `'"`), entries["fortran_order"], entries["shape"]
	if len(descr) < 2 || order != "True" && order != "False" || !strings.HasPrefix(shape, "(") {
		return damaged
	}
	size, _ := strconv.Atoi(descr[2:])
	h.scalar = scalar{class: descr[1], size: size, bigEndian: descr[0] == '>'}
	if !h.valid() || !strings.Contains("<>|=", descr[:1]) {
		return fmt.Errorf("the array's type is %s; only integers, booleans and floats of up to 64 bits are read, so save it with astype(float)", quote(descr))
	}
	h.fortran, h.total = order == "True", 1
	for length := range strings.FieldsFuncSeq(shape, func(r rune) bool { return strings.ContainsRune("(), L", r) }) {
		n, err := strconv.ParseInt(length, 10, 64)
		if err != nil || n < 0 || n > math.MaxInt64/16/max(h.total, 1) {
			return damaged
		}
		h.shape, h.total = append(h.shape, n), h.total*n
	}
	return nil
}

func (h *npyHeader) shapeText() string {
	return strings.NewReplacer("[", "(", " ", ", ", "]", ")").Replace(fmt.Sprint(h.shape))
}

// checkSize compares the size of the file with what the header promises.
func (h *npyHeader) checkSize(size int64) error {
	switch want := h.length + h.total*int64(h.size); {
	case size < want:
		return fmt.Errorf("%w: an array of shape %s needs %d bytes, and there are %d", errTruncated, h.shapeText(), want, size)
	case size > want:
		return errTrailing
	}
	return nil
}

var errTrailing = errors.New("more data follows the array; save all rows as one array, or each in a file of its own")
