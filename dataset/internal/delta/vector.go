package delta

import (
	"bytes"
	"context"
	"encoding/ascii85"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/storage"
)

const (
	maxDeletedRows = 250_000_000 // of one file; they are held in memory
	bitmapMagic    = "\xd1\xd3\x39\x64"
	z85Digits      = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
)

var errVector = errors.New("it is damaged")

// A Vector says where the numbers of a file's deleted rows are. Its zero value stands for none.
type Vector struct {
	StorageType, PathOrInlineDv      string
	Offset, SizeInBytes, Cardinality int64

	Path string // of its file, unless it is inline
}

// ID tells the vector from the others that its file has had, and is empty if there is none.
func (v Vector) ID() string {
	if v.StorageType == "" {
		return ""
	}
	return fmt.Sprintf("%s%s@%d", v.StorageType, v.PathOrInlineDv, v.Offset)
}

// locate returns the path of the vector's file.
func (v Vector) locate(root string) (string, error) {
	const uuidLength = 20
	switch prefix := len(v.PathOrInlineDv) - uuidLength; {
	case v.StorageType == "" || v.StorageType == "i":
		return "", nil
	case v.StorageType == "p":
		return locate(root, v.PathOrInlineDv)
	case v.StorageType == "u" && prefix >= 0:
		if id, err := decodeZ85(v.PathOrInlineDv[prefix:]); err == nil && len(id) == 16 {
			name := fmt.Sprintf("deletion_vector_%x-%x-%x-%x-%x.bin", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
			return storage.Join(root, strings.TrimLeft(v.PathOrInlineDv[:prefix]+"/"+name, "/")), nil
		}
	}
	return "", fmt.Errorf("the Delta table's log names the deletion vector %s in a way that is not known", table.Quote(v.ID()))
}

// decodeZ85 reads ZeroMQ's encoding, which is Ascii85 with other digits.
func decodeZ85(text string) ([]byte, error) {
	return io.ReadAll(ascii85.NewDecoder(strings.NewReader(strings.Map(func(digit rune) rune {
		if value := strings.IndexRune(z85Digits, digit); value >= 0 {
			return '!' + rune(value)
		}
		return '~' // no digit of either
	}, text))))
}

// rows returns the numbers of the deleted rows, rising from 0.
func (v Vector) rows(ctx context.Context) (rows []uint64, err error) {
	var data []byte
	switch {
	case v.StorageType == "":
		return nil, nil
	case uint64(v.Cardinality) > maxDeletedRows:
		return nil, errors.New("it has more than the limit of 250 million rows; rewrite the table's files with REORG TABLE ... APPLY (PURGE)")
	case v.StorageType == "i":
		data, err = decodeZ85(v.PathOrInlineDv)
	default:
		data, err = v.readStored(ctx)
	}
	if err != nil {
		return nil, err
	}
	bitmap := roaring64.New()
	portable, hasMagic := bytes.CutPrefix(data, []byte(bitmapMagic))
	_, err = bitmap.ReadPortableFrom(bytes.NewReader(portable))
	if err != nil || !hasMagic || bitmap.Validate() != nil || bitmap.GetCardinality() != uint64(v.Cardinality) {
		return nil, errVector
	}
	return bitmap.ToArray(), nil
}

// readStored returns the bytes that stand between the vector's length and its checksum.
func (v Vector) readStored(ctx context.Context) ([]byte, error) {
	file, entry, err := storage.Open(ctx, v.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	offset := max(v.Offset, 1) // the file's version comes first
	if v.SizeInBytes < 0 || offset > entry.Size || v.SizeInBytes > entry.Size-offset-8 {
		return nil, fmt.Errorf("%s: %w", v.Path, table.ErrTruncated)
	}
	framed := make([]byte, 4+v.SizeInBytes+4)
	if n, err := file.ReadAt(framed, offset); n < len(framed) {
		return nil, fmt.Errorf("%s: %w", v.Path, table.Truncation(err))
	}
	data, checksum := framed[4:][:v.SizeInBytes], framed[4+v.SizeInBytes:]
	if int64(binary.BigEndian.Uint32(framed)) != v.SizeInBytes || binary.BigEndian.Uint32(checksum) != crc32.ChecksumIEEE(data) {
		return nil, fmt.Errorf("%s: %w", v.Path, errVector)
	}
	return data, nil
}
