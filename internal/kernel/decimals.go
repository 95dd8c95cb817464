package kernel

import "math"

// A Decimal is a number as it was written: Digits / 10^Places, negated if Negative is 1. Places is below 24.
type Decimal struct {
	Digits           uint64
	Places, Negative uint32
}

const (
	mostDecimals = 32         // in one call of Read
	cellBytes    = 1 + 24 + 1 // a sign, the longest number and a delimiter
	textMargin   = 64         // the assembly reads so far before a line and past it
	mostText     = mostDecimals * cellBytes
)

// tails, read from position n, is a mask of the last n of 32 bytes.
var tails = func() (masks [64]byte) {
	for i := range masks[32:] {
		masks[32+i] = math.MaxUint8
	}
	return masks
}()

// A DecimalReader reads the numbers of delimited text. Its zero value is ready to use.
type DecimalReader struct {
	text    [textMargin + mostText + textMargin]byte
	ends    [mostText + 2*textMargin]uint16
	numbers [mostDecimals]Decimal
}

// Read returns up to most numbers from the start of line, valid until the next call, and where the last one ends.
// It takes cells of digits with perhaps a minus and a decimal mark, and may stop at any. Only x86 has this kernel:
// elsewhere it stops at once, and the caller's general parser is its twin.
func (r *DecimalReader) Read(line []byte, most int, delimiter, mark byte) (numbers []Decimal, end int) {
	if most = min(most, mostDecimals); active != avx2 && active != avx512 || most < 1 {
		return nil, 0
	}
	// If that cuts the line, the cell that is cut comes after one that is too long, or is too long itself.
	text := r.text[textMargin:]
	length := copy(text[:most*cellBytes], line)
	text[length] = delimiter
	const everyByte = 0x01010101
	count := min(most, findDelimiters(at(r.ends[:], 0), at(text, 0), length+1, everyByte*int(delimiter)))
	for int(r.ends[count-1]) > length { // left over from an earlier line
		count--
	}
	count = readDecimals(at(r.numbers[:], 0), at(text, 0), at(r.ends[:], 0), at(tails[:], 0), count, everyByte*int(mark))
	if count == 0 {
		return nil, 0
	}
	return r.numbers[:count], int(r.ends[count-1])
}
