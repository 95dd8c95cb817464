package table

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A List says where the lists of a column go. An embedding has a target for each of its numbers. Any other list has one
// for its length and one for an element that is drawn from it, so that each row still counts once.
type List struct {
	Elements []Target
	Drawn    bool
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

// scanList returns the length of a list of numbers or quoted words, and how many are words. It gives each element to
// use: a number, or else NaN and the word in its quotes.
func scanList(cell []byte, use func(k int, v float64, word []byte)) (length, words int) {
	rest := listBody(cell)
	if rest == nil {
		return notAList, 0
	}
	for ; ; length++ {
		for len(rest) > 0 && isListSpace(rest[0]) {
			rest = rest[1:]
		}
		if len(rest) == 0 {
			return length, words
		}
		var word []byte
		v, n := number.Prefix(rest, '.')
		if n == 0 {
			v, word, n = listWord(rest)
		}
		switch {
		case n == 0 && length > 1 && bytes.HasPrefix(rest, []byte("...")):
			return abridged, 0
		case n == 0 || n < len(rest) && rest[n] != ',' && !isListSpace(rest[n]):
			return notAList, 0
		case word != nil:
			words++
		}
		use(length, v, word)
		rest = rest[min(n+1, len(rest)):]
	}
}

// listWord reads an element that is no plain number: a quoted word, or one such as nan, None or np.float32(0.5).
// It returns the bytes used, 0 if there is none.
func listWord(rest []byte) (v float64, quoted []byte, n int) {
	if quote := rest[0]; quote == '"' || quote == '\'' {
		for n = 1; n < len(rest); n++ {
			switch rest[n] {
			case quote:
				return math.NaN(), rest[:n+1], n + 1
			case '\\':
				n++
			}
		}
		return 0, nil, 0
	}
	for n < len(rest) && rest[n] != ',' && !isListSpace(rest[n]) {
		n++
	}
	word := rest[:n]
	if _, inside, isCall := bytes.Cut(word, []byte("(")); isCall && bytes.HasPrefix(word, []byte("np.")) {
		word = bytes.TrimSuffix(inside, []byte(")"))
	}
	if v, used := number.Prefix(word, '.'); used > 0 && used == len(word) {
		return v, nil, n
	}
	if v, ok := NumberWord(word); ok {
		return v, nil, n
	}
	return 0, nil, 0
}

func measureList(cell []byte) (length, words int) {
	return scanList(cell, func(int, float64, []byte) {})
}

// IsCompound reports a trimmed cell that is one value although it may have spaces and commas: a list or a duration.
func IsCompound(cell []byte) bool {
	length, _ := measureList(cell)
	_, isTimedelta := parseTimedelta(cell)
	return length >= 2 || length == abridged || isTimedelta
}

// SetEmbedding stores the numbers of a cell, and reports whether it is a list of the right length.
func (b *Block) SetEmbedding(row int, list *List, cell []byte) bool {
	length, words := scanList(cell, func(k int, v float64, _ []byte) {
		if k >= len(list.Elements) {
			return
		} else if t := list.Elements[k]; t.OnlyValue() {
			b.Values[row*b.Width+t.Offset] = v
		} else {
			b.SetNumber(row, t, v)
		}
	})
	return length == len(list.Elements) && words == 0
}

// Draw stores the length of a list that is no embedding, and returns which of its elements goes to which target.
// The choice depends only on the row's place in the input. An empty list is blank, as Parquet cannot tell the two apart.
func (b *Block) Draw(row int, list *List, length int) (k int, element Target) {
	if length <= 0 {
		b.SetNumber(row, list.Elements[0], math.NaN())
		b.SetNumber(row, list.Elements[1], math.NaN())
		return -1, Target{}
	}
	b.SetNumber(row, list.Elements[0], float64(length))
	return int(mix(uint64(b.RowsBefore)+uint64(row)) % uint64(length)), list.Elements[1]
}

// storeList reads a trimmed cell. An empty list is a row of missing cells.
func (c *CellRules) storeList(b *Block, row, j int, list *List, cell []byte, place int64) error {
	if !list.Drawn && b.SetEmbedding(row, list, cell) {
		return nil
	}
	length, _ := measureList(cell)
	if list.Drawn && length > 0 {
		c.storeDrawn(b, row, list, cell, length)
		return nil
	}
	for _, t := range list.Elements {
		b.SetNumber(row, t, math.NaN())
	}
	if _, reading := c.Classify(cell); length == 0 || reading == absent {
		return nil
	}
	problem := fmt.Errorf("%s is not a list like those in earlier rows; `Exclude` leaves the column out", Quote(string(cell)))
	if length > 0 && length != len(list.Elements) {
		problem = fmt.Errorf("the list has %s where earlier rows have %d; `Exclude` leaves the column out", show.Plural(length, "value"), len(list.Elements))
	}
	if !list.keepsCells() {
		return c.CellError(place, j, problem)
	}
	if c.isFirstStray(j) {
		c.Warn("%v; until then such cells count as blank", c.CellError(place, j, problem))
	}
	return nil
}

func (l *List) keepsCells() bool {
	return slices.ContainsFunc(l.Elements, func(t Target) bool { return t.Keep != KeepNothing })
}

func (c *CellRules) storeDrawn(b *Block, row int, list *List, cell []byte, length int) {
	drawn, target := b.Draw(row, list, length)
	scanList(cell, func(k int, v float64, word []byte) {
		switch {
		case k != drawn:
		case word != nil && target.OnlyText():
			c.KeepText(b, row, target, TrimCell(unquote(word)))
		default:
			b.SetNumber(row, target, v)
		}
	})
}

func unquote(word []byte) []byte {
	var text string
	if bytes.IndexByte(word, '\\') >= 0 && json.Unmarshal(word, &text) == nil {
		return []byte(text)
	}
	return word[1 : len(word)-1]
}
