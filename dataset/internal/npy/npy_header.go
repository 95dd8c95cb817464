package npy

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

	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

// Header is what precedes the numbers in NumPy's file format, versions 1 to 3.
type Header struct {
	number.Scalar
	fortran bool
	Shape   []int64
	length  int64 // of the header itself
	Total   int64 // numbers in the array
}

// npyEntry matches one entry of the header's Python dictionary.
var npyEntry = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`['"](descr|fortran_order|shape)['"]\s*:\s*('[^']*'|"[^"]*"|True|False|\([^)]*\)|\[)`)
})

func readNPYHeader(r io.Reader) (*Header, error) {
	var start [12]byte
	n, err := io.ReadFull(r, start[:10])
	if known := min(n, len(Magic)); string(start[:known]) != Magic[:known] {
		return nil, errors.New("this is not a .npy file")
	}
	if err != nil {
		return nil, table.Truncation(err)
	}
	h := &Header{length: 10}
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		h.length = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return nil, table.Truncation(err)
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
		return nil, table.Truncation(err)
	}
	h.length += int64(size)
	return h, h.parse(string(dictionary))
}

func (h *Header) parse(dictionary string) error {
	entries := map[string]string{}
	for _, match := range npyEntry().FindAllStringSubmatch(dictionary, -1) {
		entries[match[1]] = match[2]
	}
	if entries["descr"] == "[" {
		return errors.New("the array has named fields; save it as a plain array of numbers, or as CSV or Parquet")
	}
	damaged := fmt.Errorf("the .npy header is damaged: %s", table.Quote(strings.TrimSpace(dictionary)))
	descr, order, shape := strings.Trim(entries["descr"], `'"`), entries["fortran_order"], entries["shape"]
	if len(descr) < 2 || order != "True" && order != "False" || !strings.HasPrefix(shape, "(") {
		return damaged
	}
	size, _ := strconv.Atoi(descr[2:])
	h.Scalar = number.Scalar{Class: descr[1], Size: size, BigEndian: descr[0] == '>'}
	if !h.Valid() || !strings.Contains("<>|=", descr[:1]) {
		return fmt.Errorf("the array's type is %s; only integers, booleans and floats of up to 64 bits are read, so save it with astype(float)", table.Quote(descr))
	}
	h.fortran, h.Total = order == "True", 1
	for length := range strings.FieldsFuncSeq(shape, func(r rune) bool { return strings.ContainsRune("(), L", r) }) {
		n, err := strconv.ParseInt(length, 10, 64)
		if err != nil || n < 0 || n > math.MaxInt64/16/max(h.Total, 1) {
			return damaged
		}
		h.Shape, h.Total = append(h.Shape, n), h.Total*n
	}
	return nil
}

// ShapeText spells the shape for a message.
func (h *Header) ShapeText() string {
	return strings.NewReplacer("[", "(", " ", ", ", "]", ")").Replace(fmt.Sprint(h.Shape))
}

// checkSize compares the size of the file with what the header promises.
func (h *Header) checkSize(size int64) error {
	switch want := h.length + h.Total*int64(h.Size); {
	case size < want:
		return fmt.Errorf("%w: an array of shape %s needs %d bytes, and there are %d", table.ErrTruncated, h.ShapeText(), want, size)
	case size > want:
		return errTrailing
	}
	return nil
}

var errTrailing = errors.New("more data follows the array; save all rows as one array, or each in a file of its own")
