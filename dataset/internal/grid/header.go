package grid

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
)

// headRows is how far down a table's header is looked for.
const headRows = 100

// A heading says where a table starts among the records of a file.
type heading struct {
	header   *record // nil if there is none
	unnamed  bool    // the header only numbers the columns
	rowNames bool    // the rows have one more cell, at the start, than the header
	start    int     // the first record of data
	width    int
}

// A headingFinder judges the records at the top of a file, none of which is blank.
type headingFinder struct {
	heading
	rules     *table.CellRules
	records   []*record
	delimiter byte // 0 for a sheet, whose rows have no length of their own
	numeric   []bool
	fullest   int // the most cells that a row fills
}

// census counts the numbers and the words that a record has in the given columns, or in all.
func census(c *table.CellRules, r *record, columns []bool) (numbers, texts int) {
	for j := range r.len() {
		if columns != nil && (j >= len(columns) || !columns[j]) {
			continue
		}
		if _, reading := c.Classify(r.cell(j)); reading.IsNumber() {
			numbers++
		} else if reading == table.Words {
			texts++
		}
	}
	return numbers, texts
}

// commonLength returns the most frequent length among records, the earliest in a tie.
func commonLength(records []*record) (length int) {
	counts := map[int]int{}
	for _, r := range records {
		counts[r.len()]++
		if counts[r.len()] > counts[length] {
			length = r.len()
		}
	}
	return length
}

func withNumbers(c *table.CellRules, records []*record) []*record {
	return slices.DeleteFunc(slices.Clone(records), func(r *record) bool {
		for j := range r.len() {
			if _, reading := c.Classify(r.cell(j)); reading.IsNumber() {
				return r.comment
			}
		}
		return true
	})
}

func findHeading(rules *table.CellRules, records []*record, delimiter byte) (heading, error) {
	f := &headingFinder{rules: rules, records: records[:min(len(records), headRows)], delimiter: delimiter}
	first := slices.IndexFunc(f.records, func(r *record) bool { return !r.comment })
	if first < 0 {
		return heading{}, table.ErrNoRows
	}
	f.measure()
	f.start = first
	var err error
	switch {
	case rules.Opts.Header == "no":
	case rules.Opts.Header == "" && records[first].firstCompound() >= 0 && (f.continuesInCompounds(first) || len(records) == first+1): // the first row is data
	case f.continuesInCompounds(first) && len(records[first].cell(records[first+1].firstCompound())) > 0:
		f.header, f.start, f.width = records[first], first+1, records[first].len()
	case !slices.Contains(f.numeric, true):
		// Without numbers to go by, a table of text is taken to have a header.
		if _, texts := census(rules, records[first], nil); texts > 0 || rules.Opts.Header == "yes" {
			f.header, f.start = records[first], first+1
		}
	default:
		err = f.locate()
	}
	if err == nil && f.header != nil {
		err = f.fitHeader()
	}
	return f.heading, err
}

// continuesInCompounds reports whether the next record is as long, and has a list or a duration.
func (f *headingFinder) continuesInCompounds(i int) bool {
	return i+1 < len(f.records) && f.records[i+1].len() == f.records[i].len() && f.records[i+1].firstCompound() >= 0
}

// measure finds the width of the table and its numeric columns.
func (f *headingFinder) measure() {
	body := withNumbers(f.rules, f.records)
	if len(body) == 0 {
		body = slices.DeleteFunc(slices.Clone(f.records), func(r *record) bool { return r.comment })
	}
	f.width = commonLength(body)
	balance, numbers := make([]int, f.width), make([]int, f.width)
	for _, r := range body {
		f.fullest = max(f.fullest, min(r.filled(), f.width))
		for j := 0; j < f.width && r.len() == f.width; j++ {
			if _, reading := f.rules.Classify(r.cell(j)); reading.IsNumber() {
				balance[j]++
				numbers[j]++
			} else if reading == table.Words {
				balance[j]--
			}
		}
	}
	f.numeric = make([]bool, f.width)
	for j := range f.numeric {
		f.numeric[j] = numbers[j] > 0 && balance[j] >= 0
	}
}

// distinctCells counts different cells that are not empty.
func distinctCells(r *record) int {
	seen := make(map[string]bool, r.len())
	for j := range r.len() {
		if cell := r.cell(j); len(cell) > 0 {
			seen[string(cell)] = true
		}
	}
	return len(seen)
}

// isData tells a row of the table from titles, "key, value" lines and headers above it.
func (f *headingFinder) isData(r *record) bool {
	numbers, texts := census(f.rules, r, f.numeric)
	return !r.comment && r.len() == f.width && numbers > 0 && texts == 0 && r.filled() >= min(3, f.fullest)
}

// locate finds the header, if any, among the records above the first clear row of data.
func (f *headingFinder) locate() error {
	data := slices.IndexFunc(f.records, f.isData)
	if data < 0 {
		data = len(f.records)
	}
	best, bestScore := -1, 0
	for i, r := range f.records[:data] {
		numbers, texts := census(f.rules, r, f.numeric)
		different, filled := distinctCells(r), r.filled()
		if r.len() == f.width-1 || i == 0 && len(r.cell(0)) == 0 && filled == f.width-1 && numbers == 0 {
			numbers, texts = census(f.rules, r, nil) // the names stand beside an index
		}
		strayText := numbers > 0 && bestScore >= min(2, f.width-1) && best >= 0
		if r.comment || texts == 0 || r.len() < f.width-1 || strayText {
			continue
		}
		// Among equals a header stands above its units, but below a title and a blank line.
		apart := i > 0 && r.place > f.records[i-1].place+1
		if score := min(different, f.width); score > bestScore || score == bestScore && apart && numbers == 0 {
			best, bestScore = i, score
		}
	}
	if best >= 0 && !f.isTitle(f.records[best]) {
		return f.takeHeader(best)
	}
	return f.startWithoutHeader()
}

// isTitle reports a lone cell of text above a wider table, or a sentence above columns set off by spaces.
func (f *headingFinder) isTitle(r *record) bool {
	if f.delimiter == ' ' && r.len() > f.width && len(f.records) > 2 {
		return !slices.ContainsFunc(f.records, func(row *record) bool { return row.place > r.place && !row.comment && row.len() != f.width })
	}
	if r.len() == 1 && f.width == 2 {
		last := f.records[len(f.records)-1]
		_, joined := f.rules.Classify(slices.Concat(last.cell(0), []byte{f.delimiter}, last.cell(1)))
		return !joined.IsNumber() && (!r.quoted || !last.quoted) // else fitHeader decides
	}
	return r.filled() == 1 && f.width > 2 && len(r.cell(0)) > 0 && len(f.records[len(f.records)-1].cell(1)) > 0 && f.numeric[1]
}

func (f *headingFinder) takeHeader(i int) error {
	r := f.records[i]
	if numbers, texts := census(f.rules, r, f.numeric); numbers > 0 && f.rules.Opts.Header == "" && len(f.countsUp(r, math.Inf(1))) < 2 {
		if numbers > texts || bytes.ContainsRune(r.text, '.') {
			return fmt.Errorf("%s %d has both numbers and text above columns of numbers; say whether it is a header with `Header` yes or `Header` no", f.rules.Unit, r.place)
		}
		f.rules.Warn("%s %d is read as a header although it has numbers; if it is data, give `Header` no", f.rules.Unit, r.place)
	}
	f.notePreamble(i)
	f.header, f.start = r, i+1
	if f.start < len(f.records) && f.isUnits(f.records[f.start]) {
		f.rules.Note("%s %d is passed over as a row of units", f.rules.Unit, f.records[f.start].place)
		f.start++
	}
	return nil
}

func (f *headingFinder) notePreamble(end int) {
	above := slices.DeleteFunc(slices.Clone(f.records[:end]), func(r *record) bool { return r.comment })
	if len(above) > 0 {
		f.rules.Note("passed over %s above the table, which starts at %s %d", show.Plural(len(above), f.rules.Unit), f.rules.Unit, f.records[end].place)
	}
}

var commonUnits = strings.Fields("unit units count pcs sec min hour hours day days year years deg degc rad mol ppm ppb rpm bar mbar psi kpa hpa mpa " +
	"mmhg kwh mph lux lbs khz mhz usd eur gbp percent meter meters metre metres gram grams")

func (f *headingFinder) isUnits(r *record) bool {
	numbers, texts := census(f.rules, r, nil)
	units := 0
	for j := range r.len() {
		cell := strings.ToLower(string(r.cell(j)))
		if cell != "" && (len(cell) <= 2 && cell != "?" || strings.ContainsAny(cell, "[(/%°µ²³€$") || slices.Contains(commonUnits, cell)) {
			units++
		}
	}
	return !r.comment && numbers == 0 && f.width > 1 && 2*units > texts
}

// startWithoutHeader passes over titles, and looks at the headers that resemble data or comments.
func (f *headingFinder) startWithoutHeader() error {
	for ; f.start < len(f.records)-1; f.start++ {
		r := f.records[f.start]
		numbers, texts := census(f.rules, r, nil)
		_, textsAmongNumbers := census(f.rules, r, f.numeric)
		if !r.comment && (texts == 0 || r.len() == f.width && (numbers > 0 || textsAmongNumbers == 0 && texts > 1)) {
			break
		}
		if next := f.records[f.start+1]; !r.comment && texts > 1 && f.delimiter != ' ' && next.place == r.place+1 && f.isData(next) {
			return f.misfit(r)
		}
	}
	f.notePreamble(f.start)
	first := f.records[f.start]
	if f.rules.Opts.Header == "yes" || f.numbersAreNames(first) {
		f.header = first
		f.start++
		f.unnamed = f.countsFromZero(first)
	} else if f.start > 0 && f.records[f.start-1].comment {
		// NumPy writes its header as a comment.
		r := f.records[f.start-1].clone()
		r.text[0] = ' '
		if f.delimiter == ' ' && len(r.cell(0)) == 0 {
			r.ends = r.ends[1:]
		}
		_, texts := census(f.rules, r, nil)
		if f.records[f.start-1].text[0] == '#' && texts == f.width && r.len() == f.width && (f.width > 1 || !bytes.ContainsRune(r.cell(0), ' ')) {
			f.header = r
			f.rules.Note("the names of the columns are taken from the comment on line %d; `Header` no ignores it", r.place)
		}
	}
	return nil
}

// wholeNumbers returns the record's numbers in numeric columns, and reports whether none has decimals.
func (f *headingFinder) wholeNumbers(r *record) (numbers []float64, whole bool) {
	whole = true
	for j, numeric := range f.numeric {
		if v, reading := f.rules.Classify(r.cell(j)); numeric && reading.IsNumber() {
			numbers, whole = append(numbers, v), whole && reading == table.Whole && v == math.Trunc(v)
		}
	}
	return numbers, whole
}

// countsUp returns the record's numbers if they are whole and each is above the last, by no more than a step.
func (f *headingFinder) countsUp(r *record, step float64) []float64 {
	numbers, rising := f.wholeNumbers(r)
	for i := 1; i < len(numbers); i++ {
		rising = rising && numbers[i] > numbers[i-1] && numbers[i] <= numbers[i-1]+step
	}
	if !rising {
		return nil
	}
	return numbers
}

func (f *headingFinder) countsFromZero(r *record) bool {
	numbers := f.countsUp(r, 1)
	_, texts := census(f.rules, r, nil)
	return texts == 0 && len(numbers) > 0 && numbers[0] == 0
}

// numbersAreNames recognises the header 0,1,2 that pandas gives an array, and a header of years.
func (f *headingFinder) numbersAreNames(r *record) bool {
	below, numbers := f.records[f.start+1:], f.countsUp(r, 1)
	isYear := func(v float64) bool { return v >= 1900 && v <= 2100 }
	years := len(numbers) >= 3 && isYear(numbers[0]) && isYear(numbers[len(numbers)-1])
	switch {
	case !years && !f.countsFromZero(r) || len(below) == 0:
		return false
	case !years && len(r.cell(0)) == 0 && string(below[0].cell(0)) == "0":
		return true // with a saved index
	case len(below) < 5 || len(numbers) < 2:
		return false
	}
	isAlike := func(row *record) bool {
		own, whole := f.wholeNumbers(row)
		return whole && len(own) > 0 && (!years || isYear(slices.Min(own)) && isYear(slices.Max(own)))
	}
	if slices.ContainsFunc(below, isAlike) {
		if len(numbers) >= 3 {
			f.rules.Warn("%s %d is read as data, but its numbers count up like a header; `Header` yes or `Header` no settles it", f.rules.Unit, r.place)
		}
		return false
	}
	f.rules.Note("%s %d only counts up, so it is read as a header; `Header` no makes it data", f.rules.Unit, r.place)
	return true
}

// fitHeader reconciles the length of the header with that of the rows.
func (f *headingFinder) fitHeader() error {
	names := f.header.len()
	rows := slices.DeleteFunc(slices.Clone(f.records[f.start:]), func(r *record) bool { return r.comment })
	longer := func(r *record) bool { return r.extent() > names }
	if names >= f.width || !slices.ContainsFunc(rows, longer) || slices.ContainsFunc(rows, func(r *record) bool { return r.len() == names }) {
		f.width = names
		return nil
	}
	// R writes no name for its row names, which are quoted, or words, or count from 1.
	for i, r := range rows {
		v, reading := f.rules.Classify(r.cell(0))
		if names != f.width-1 || !r.quoted && reading != table.Words && (v != float64(i+1) || names == 1) {
			return f.misfit(f.header)
		}
	}
	f.rowNames = true
	return nil
}

func (f *headingFinder) misfit(r *record) error {
	return fmt.Errorf("line %d has %s, but the rows below have %s; if it is a title, give `SkipLines` %d, "+
		"and if the rows are split wrongly, give `Delimiter` or `Decimal` \",\"", r.place, show.Plural(r.len(), "name"), show.Plural(f.width, "field"), r.place)
}
