package grid

import (
	"bytes"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// delimiters are in order of preference.
var delimiters = []byte{'\t', ';', '|', ',', ' '}

// sniffDelimiter picks the delimiter under which a header fits the rows, and then the one that
// leaves most of the text as numbers.
func sniffDelimiter(rules *table.CellRules, sample []byte) byte {
	sample, _ = input.LinesOf(sample, 0).Peek(table.SampleRows, 64<<10+bytes.IndexByte(sample, '\n')+leadingComments(sample))
	if delimiter := delimiterAroundCompounds(sample); delimiter != 0 {
		return delimiter
	}
	best, bestScore, fallback := byte(noDelimiter), 0, byte(noDelimiter)
	even := false // the fallback gives all records one length
	for _, delimiter := range delimiters {
		if bytes.IndexByte(sample, delimiter) < 0 || delimiter == ',' && commasAreDecimal(rules, sample) {
			continue
		}
		records, err := splitSample(sample, 0, delimiter, headRows)
		if len(records) == 0 && err != nil && best == noDelimiter && fallback == noDelimiter {
			fallback = delimiter // so that the fault is reported
		}
		records = withoutComments(records)
		if delimiter == ' ' && best == noDelimiter && spacesAreText(rules, records, even) {
			break
		}
		if score := scoreSplit(rules, records, delimiter); score > bestScore {
			best, bestScore = delimiter, score
		}
		if fallback == noDelimiter && delimiter != ' ' && commonLength(records) > 1 {
			fallback, even = delimiter, isEven(records)
		}
	}
	if best == noDelimiter {
		return fallback
	}
	return best
}

// delimiterAroundCompounds returns the delimiter, if any, that leaves lists or durations whole. Their numbers would pass for columns.
func delimiterAroundCompounds(sample []byte) byte {
	if !bytes.ContainsAny(sample, "[({") && !bytes.Contains(sample, []byte(" day")) {
		return 0
	}
	for _, delimiter := range []byte{'\t', ';', '|', ',', noDelimiter} {
		if bytes.IndexByte(sample, delimiter) < 0 {
			continue
		}
		records, _ := splitSample(sample, 0, delimiter, headRows)
		records = withoutComments(records)
		compound := slices.DeleteFunc(slices.Clone(records), func(r *record) bool { return r.firstCompound() < 0 })
		// Under a wrong delimiter the text after a closing quote joins the cell, which then is no list.
		if n := len(compound); n > 0 && 2*n >= len(records) && isEven(compound) && (compound[0].len() > 1 || delimiter == noDelimiter) {
			return delimiter
		}
	}
	return 0
}

func isEven(records []*record) bool {
	return !slices.ContainsFunc(records, func(r *record) bool { return r.len() != records[0].len() })
}

// spacesAreText tells a table of text such as "Tier 1" or "12 Main St" from columns set off by spaces.
func spacesAreText(rules *table.CellRules, records []*record, otherFits bool) bool {
	var numbers, texts int
	for _, r := range records[min(1, len(records)):] {
		n, t := census(rules, r, nil)
		numbers, texts = numbers+n, texts+t
	}
	return texts >= max(1, numbers) && (otherFits || records[0].len() == 1)
}

// leadingComments returns the length of the comments with which the sample starts.
func leadingComments(sample []byte) (n int) {
	for line := range bytes.Lines(sample) {
		if !input.IsComment(line) {
			break
		}
		n += len(line)
	}
	return n
}

// withoutComments keeps the records that start with a tag if they are the rule.
func withoutComments(records []*record) []*record {
	admitTags(records)
	return slices.DeleteFunc(records, func(r *record) bool { return r.comment })
}

// scoreSplit is 0 unless the records are a table of several columns with numbers in it.
func scoreSplit(rules *table.CellRules, records []*record, delimiter byte) (score int) {
	const fitsHeader = 1 << 30
	body := withNumbers(rules, records)
	width := commonLength(body)
	if width < 2 {
		return 0
	}
	for _, r := range body {
		for j := 0; j < width && r.len() == width; j++ {
			cell := r.cell(j)
			if _, reading := rules.Classify(cell); reading.IsNumber() {
				score += len(cell)
			} else if delimiter == ' ' && len(cell) > 0 && bytes.ContainsAny(cell[len(cell)-1:], ",;|") {
				return 0 // the spaces only follow the true delimiter
			}
		}
	}
	first := slices.IndexFunc(records, func(r *record) bool { return r.len() == width && slices.Contains(body, r) })
	if first > 0 {
		if names := records[first-1].len(); names == width || names > 1 && (names == width-1 || names == width+1) {
			score += fitsHeader
		}
	}
	return score
}

// commasAreDecimal recognises a single column of numbers such as 1,5. Without `Decimal`, that
// takes a header of one name and rows both with and without a comma.
func commasAreDecimal(rules *table.CellRules, sample []byte) bool {
	if rules.Opts.Decimal == "," && !bytes.ContainsRune(sample, '"') {
		return true
	}
	if first, _, _ := bytes.Cut(sample[leadingComments(sample):], []byte("\n")); bytes.ContainsRune(first, ',') {
		return false
	}
	records, _ := splitSample(sample, 0, noDelimiter, headRows)
	records = withoutComments(records)
	if len(records) < 2 || bytes.ContainsRune(records[0].text, ',') || len(withNumbers(rules, records[:1])) > 0 {
		return false
	}
	var plain bool
	for _, r := range records[1:] {
		_, reading := rules.Classify(r.cell(0))
		if reading == table.Words {
			return false
		}
		plain = plain || reading == table.Whole
	}
	return plain || rules.Opts.Decimal != ""
}

// admitTags turns comments such as "#ff0000,1,2" into rows if they have the table's length and its
// first column is text. It reports whether later ones should be rows too.
func admitTags(records []*record) bool {
	var rows, numbers int
	for _, r := range records {
		if cell := r.cell(0); !r.comment && len(cell) > 0 {
			rows++
			if len(bytes.Trim(cell, "+-.,0123456789eE")) == 0 {
				numbers++
			}
		}
	}
	if numbers > 0 && 2*numbers >= rows {
		return false
	}
	width := commonLength(records)
	for _, r := range records {
		r.comment = r.comment && (!r.tagged || r.len() != width)
	}
	return true
}
