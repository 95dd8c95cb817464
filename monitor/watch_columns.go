package monitor

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
)

const (
	// Half of a column's codes are for values that keep their names. All other values share the rest, by their hashes.
	namedCodes = drift.CategoryCodes / 2
	// recentTexts is the number of a column's latest cells that are held, in memory only, to find names in.
	recentTexts = 256
)

// watchedColumns makes the detector's rows from those of a table: its values, then Numbers, then Texts.
type watchedColumns struct {
	// Unmeasured are the places of the values that are no measurements, such as counters. They count as 0 unless blank.
	Unmeasured []int `json:"unmeasured,omitempty"`
	// Numbers are the columns of numbers that are not among the values, such as durations.
	Numbers []string      `json:"numbers,omitempty"`
	Texts   []*textColumn `json:"texts,omitempty"`
	// NamingRows counts down the first rows of a warm-up, which serve to find the values that keep their names.
	NamingRows int64 `json:"naming_rows,omitempty"`

	places []int // of Numbers and Texts in the latest batch's Schema, or -1
	known  int   // the length of that Schema
	row    []float64
}

// A textColumn is watched by the shares of its values, or only by that of its blanks.
type textColumn struct {
	Name       string   `json:"name"`
	OnlyBlanks bool     `json:"only_blanks,omitempty"`
	Declared   bool     `json:"declared,omitempty"` // as categorical, so that any value may be named
	Named      []string `json:"named,omitempty"`    // by their codes

	hashes []float64 // of Named
	recent [recentTexts][]byte
	rows   int
}

// chooseColumns sorts the columns of a table by how they are watched. Given directions fit only the values.
func chooseColumns(layout dataset.Layout, onlyValues bool) (w watchedColumns) {
	names := layout.Names()
	for _, c := range layout.Schema {
		declared := c.Offset >= 0 && schema.IsEncoded(names[c.Offset])
		if c.Offset >= 0 && !declared && (c.Reason != schema.Compared || c.Kind == schema.Text) && len(layout.Schema) > 1 {
			w.Unmeasured = append(w.Unmeasured, c.Offset)
		}
		switch compared := c.Reason == schema.Compared && (declared || !c.Partition); {
		case c.Kind == schema.Text && compared:
			w.Texts = append(w.Texts, &textColumn{Name: c.Name, Declared: declared})
		case c.Offset >= 0, c.Partition, c.Reason == schema.SavedIndex:
		case c.Kind == schema.Number && compared && !onlyValues:
			w.Numbers = append(w.Numbers, c.Name)
		default:
			w.Texts = append(w.Texts, &textColumn{Name: c.Name, OnlyBlanks: true})
		}
	}
	return w
}

// names lists the columns that follow the values.
func (w *watchedColumns) names() []string {
	names := slices.Clone(w.Numbers)
	for _, c := range w.Texts {
		names = append(names, c.Name)
	}
	return names
}

// forgetReader prepares for batches from another reader, which may have the columns in other places.
func (w *watchedColumns) forgetReader() { w.places = nil }

// cellsOf returns what a batch has of one of the columns that follow the values.
func (w *watchedColumns) cellsOf(batch *dataset.Batch, column int) schema.Cells {
	if w.places == nil || w.known != len(batch.Schema) {
		w.places, w.known = schema.NewIndex(schema.Names(batch.Schema)).Match(w.names()), len(batch.Schema)
	}
	if place := w.places[column]; place >= 0 && place < len(batch.Cells) {
		return batch.Cells[place]
	}
	return schema.Cells{}
}

// read returns a row of a batch, with a hash for each text. It is valid until the next call.
func (w *watchedColumns) read(batch *dataset.Batch, i int) []float64 {
	width := len(batch.Values) / batch.Rows
	w.row = append(w.row[:0], batch.Values[i*width:][:width]...)
	for k := range len(w.Numbers) + len(w.Texts) {
		cells, value := w.cellsOf(batch, k), math.NaN()
		switch isText := k >= len(w.Numbers); {
		case isText && len(cells.Text) > 0 && len(cells.Text[i]) > 0:
			value = w.Texts[k-len(w.Numbers)].read(cells.Text[i])
		case len(cells.Numbers) > 0 && isText:
			value = 0 * cells.Numbers[i] // which stays NaN for a blank
		case len(cells.Numbers) > 0:
			value = cells.Numbers[i]
		}
		w.row = append(w.row, value)
	}
	return w.row
}

// encode turns a row from read into one for the detector, in place. Until names are chosen, no text has a code.
func (w *watchedColumns) encode(row []float64) {
	for _, j := range w.Unmeasured {
		row[j] = math.Abs(0 * row[j])
	}
	texts := row[len(row)-len(w.Texts):]
	for k, c := range w.Texts {
		if (w.NamingRows > 0 || c.OnlyBlanks) && !math.IsNaN(texts[k]) {
			texts[k] = -1
		} else {
			texts[k] = c.code(texts[k])
		}
	}
}

// passNamingRow counts a row of a warm-up, and chooses the names after the last of the NamingRows.
func (w *watchedColumns) passNamingRow() {
	w.NamingRows--
	for k := 0; w.NamingRows == 0 && k < len(w.Texts); k++ {
		w.Texts[k].Named = w.Texts[k].nameable(w.Texts[k].countRecent(recentTexts))
	}
}

// valid reports whether decoded columns are safe to use on rows of so many values.
func (w *watchedColumns) valid(width int) bool {
	return !slices.ContainsFunc(w.Unmeasured, func(j int) bool { return j < 0 || j >= width }) &&
		!slices.ContainsFunc(w.Texts, func(c *textColumn) bool { return c == nil || len(c.Named) > namedCodes })
}

// hashOf fits a float64 exactly.
func hashOf(text string) float64 { return float64(category.Hash(text) % (1 << 52)) }

// bucketOf leaves too little of a hash to confirm a guess at its text. NaN stays NaN.
func bucketOf(hash float64) float64 { return hash - namedCodes*math.Floor(hash/namedCodes) }

func (c *textColumn) read(text []byte) (hash float64) {
	if c.OnlyBlanks {
		return 0
	}
	cell := &c.recent[c.rows%recentTexts]
	*cell = append((*cell)[:0], text...)
	c.rows++
	return hashOf(string(text))
}

func (c *textColumn) code(hash float64) float64 {
	for _, text := range c.Named[len(c.hashes):] {
		c.hashes = append(c.hashes, hashOf(text))
	}
	if code := slices.Index(c.hashes, hash); code >= 0 {
		return float64(code)
	}
	return namedCodes + bucketOf(hash)
}

// nameable returns the most frequent of the values that may be stored and shown.
func (c *textColumn) nameable(counts *category.Counts) (names []string) {
	published := counts.Published(c.Name, c.Declared)
	for _, value := range published.Values() {
		names = append(names, value.Text)
	}
	return names[:min(len(names), namedCodes)]
}

// countRecent counts the latest filled cells, as far as they are held.
func (c *textColumn) countRecent(cells int64) *category.Counts {
	counts := new(category.Counts)
	for back := range int(min(cells, int64(c.rows), recentTexts)) {
		counts.Add(c.recent[(c.rows-1-back)%recentTexts], 1)
	}
	return counts
}

// valueOf names the value behind a code, or returns "". One that has no code of its own must be frequent in the latest
// cells, and the column must be one whose values have names.
func (c *textColumn) valueOf(code int, cells int64) string {
	if code < len(c.Named) {
		return c.Named[code]
	}
	for _, text := range c.nameable(c.countRecent(cells)) {
		if c.Named != nil && c.code(hashOf(text)) == float64(code) {
			return text
		}
	}
	return ""
}
