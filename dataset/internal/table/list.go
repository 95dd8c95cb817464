package table

import (
	"bytes"
	"fmt"
	"math"

	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A List says where the numbers of a column go whose cells spell lists, such as "[0.1, 0.2]".
type List struct {
	Elements []Target
}

// Lengths that scanList gives for what is no whole list.
const (
	notAList = -1
	abridged = -2 // NumPy and PyTorch print "..." for the middle of a long array
)

// listBody returns what stands between a list's brackets, or nil.
func listBody(cell []byte) []byte {
	for _, call := range [...]string{"array(", "tensor("} {
		if end := bytes.LastIndexByte(cell, ']'); bytes.HasPrefix(cell, []byte(call)) && end > 0 {
			cell = cell[len(call) : end+1] // a dtype or device may follow
		}
	}
	var body []byte
	for n := len(cell); n >= 2 && (cell[0] == '[' && cell[n-1] == ']' || cell[0] == '(' && cell[n-1] == ')' || cell[0] == '{' && cell[n-1] == '}'); n -= 2 {
		cell = cell[1 : n-1] // again for an array of one row
		body = cell
	}
	return body
}

func isListSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

// scanList returns the length of a list of numbers, and gives each to use if that is not nil.
func scanList(cell []byte, use func(k int, v float64)) (length int) {
	rest := listBody(cell)
	if rest == nil {
		return notAList
	}
	for ; ; length++ {
		for len(rest) > 0 && isListSpace(rest[0]) {
			rest = rest[1:]
		}
		if len(rest) == 0 {
			return length
		}
		v, n := number.Prefix(rest, '.')
		if n == 0 {
			for n < len(rest) && rest[n] != ',' && !isListSpace(rest[n]) {
				n++
			}
			var ok bool
			if v, ok = listWord(rest[:n]); string(rest[:n]) == "..." && length > 1 {
				return abridged
			} else if !ok {
				return notAList
			}
		}
		if rest = rest[n:]; len(rest) > 0 && rest[0] == ',' {
			rest = rest[1:]
		} else if len(rest) > 0 && !isListSpace(rest[0]) {
			return notAList
		}
		if use != nil {
			use(length, v)
		}
	}
}

// listWord reads an element such as nan, None or np.float32(0.5).
func listWord(word []byte) (float64, bool) {
	if _, inside, isCall := bytes.Cut(word, []byte("(")); isCall && bytes.HasPrefix(word, []byte("np.")) {
		word = bytes.TrimSuffix(inside, []byte(")"))
	}
	if v, n := number.Prefix(word, '.'); n > 0 && n == len(word) {
		return v, true
	}
	return NumberWord(word)
}

// IsCompound reports a trimmed cell that is one value although it may have spaces and commas: a list or a duration.
func IsCompound(cell []byte) bool {
	length := scanList(cell, nil)
	_, hasClock, _ := parseDuration(cell)
	return length >= 2 || length == abridged || hasClock
}

// SetList stores a cell that is a list of the right length, and otherwise only returns the length.
func (b *Block) SetList(row int, list *List, cell []byte) int {
	return scanList(cell, func(k int, v float64) {
		if k >= len(list.Elements) {
			return
		} else if t := list.Elements[k]; t.OnlyValue() {
			b.Values[row*b.Width+t.Offset] = v
		} else {
			b.SetNumber(row, t, v)
		}
	})
}

// storeList reads a trimmed cell. An empty list is a row of missing cells.
func (c *CellRules) storeList(b *Block, row, j int, list *List, cell []byte, place int64) error {
	length := b.SetList(row, list, cell)
	if length == len(list.Elements) {
		return nil
	}
	for _, t := range list.Elements {
		b.SetNumber(row, t, math.NaN())
	}
	if _, reading := c.Classify(cell); length == 0 || reading == absent {
		return nil
	}
	problem := fmt.Errorf("%s is not a list of %d numbers, as in earlier rows; `Exclude` leaves the column out", Quote(string(cell)), len(list.Elements))
	if length > 0 {
		problem = fmt.Errorf("the list has %s where earlier rows have %d; `Exclude` leaves the column out", show.Plural(length, "value"), len(list.Elements))
	}
	if !c.Opts.Table {
		return c.CellError(place, j, problem)
	} else if c.isFirstStray(j) {
		c.Warnings = append(c.Warnings, fmt.Sprintf("%v; until then such cells count as blank", c.CellError(place, j, problem)))
	}
	return nil
}
