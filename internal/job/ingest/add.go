// Package ingest puts whole tables into sketches, with their text and blanks.
package ingest

import (
	"fmt"
	"math"
	"sync"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/internal/summary/runs"
)

// AddRows gives a sketch the complete rows of a batch, from one up to another. They enter no profile.
func AddRows(sketch *streamsw.Sketch, batch *dataset.Batch, from, to int) error {
	width := sketch.Dim()
	var weights []float64
	if len(batch.Weights) > 0 {
		weights = batch.Weights[from:to]
	}
	if len(batch.Values32) > 0 {
		return sketch.AddWeighted32(batch.Values32[from*width:to*width], weights)
	}
	return sketch.AddWeighted(batch.Values[from*width:to*width], weights)
}

// Add adds the rows of a table, from one up to another, to a sketch: the complete ones are projected, the others are
// counted as skipped, and all enter the profile. After an error the sketch is unchanged.
func Add(sketch *streamsw.Sketch, table *dataset.Batch, from, to int) error {
	b := batches.Get().(*batch)
	defer b.release()
	b.Batch, b.from, b.to = table, from, to
	b.sort(sketch.Dim())
	// A sketch that has rows without a profile goes on without.
	isProfiled := sketch.Rows() == 0 && sketch.Skipped() == 0 || HasProfile(sketch)
	if err := b.checkWeights(sketch); err != nil {
		return err
	}
	if err := b.project(sketch); err != nil {
		return err
	}
	if isProfiled {
		b.describe(ensureProfile(sketch))
	}
	return sketch.Skip(int64(len(b.skipped)), b.countMissing())
}

// A batch is rows that are sorted by what becomes of them.
type batch struct {
	*dataset.Batch
	from, to int
	width    int
	// plain says that the rows are complete and without weights. The lists are then left empty.
	plain bool
	// Rows that have weight are either complete or partial. Those skipped are partial, or would be if they had weight.
	// partial holds places in all, and the others hold rows.
	all, complete, partial, skipped []int

	numbers, weights []float64
	hashes, keys     []uint64
	textFields       []int
	runs             []uint8
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func (b *batch) release() {
	b.Batch = nil
	batches.Put(b)
}

func (b *batch) sort(dim int) {
	b.width, b.all, b.complete, b.partial, b.skipped = 0, b.all[:0], b.complete[:0], b.partial[:0], b.skipped[:0]
	if len(b.Values)+len(b.Values32) > 0 {
		b.width = dim
	}
	b.plain = b.Complete && b.width > 0 && len(b.Weights)+len(b.Times) == 0
	if b.plain {
		return
	}
	for row := b.from; row < b.to; row++ {
		complete := b.isComplete(row)
		if !complete {
			b.skipped = append(b.skipped, row)
		}
		if b.weight(row) == 0 {
			continue
		}
		if complete {
			b.complete = append(b.complete, row)
		} else {
			b.partial = append(b.partial, len(b.all))
		}
		b.all = append(b.all, row)
	}
}

// rowsWithWeight lists the rows that have weight.
func (b *batch) rowsWithWeight() []int {
	if b.plain && len(b.all) == 0 {
		all, first := reuse.Resize(&b.all, b.to-b.from), b.from
		for i := range all {
			all[i] = first + i
		}
	}
	return b.all
}

func (b *batch) isComplete(row int) bool {
	if b.width == 0 || len(b.Times) > 0 && b.Times[row].IsZero() {
		return false
	}
	for j := 0; j < b.width && !b.Complete; j++ {
		if math.IsNaN(b.value(row, j)) {
			return false
		}
	}
	return true
}

func (b *batch) value(row, column int) float64 {
	if len(b.Values32) > 0 {
		return float64(b.Values32[row*b.width+column])
	}
	return b.Values[row*b.width+column]
}

// number returns a cell of a field of numbers, or NaN.
func (b *batch) number(field, row int) float64 {
	switch f, cells := &b.Schema[field], b.Cells[field].Numbers; {
	case f.Kind != schema.Number:
	case f.Offset >= 0:
		return b.value(row, f.Offset)
	case len(cells) > 0:
		return cells[row]
	}
	return math.NaN()
}

func (b *batch) weight(row int) float64 {
	if len(b.Weights) == 0 {
		return 1
	}
	return b.Weights[row]
}

// checkWeights holds all rows to the limits that the sketch sets for the complete ones.
func (b *batch) checkWeights(sketch *streamsw.Sketch) error {
	const most = 1e300
	total := 0.0
	if HasProfile(sketch) {
		total = ensureProfile(sketch).Rows.Weight
	}
	for _, row := range b.all {
		if total += b.weight(row); !(b.weight(row) >= 1/most && total <= most) {
			return fmt.Errorf("%w: %g, where a weight is 0, or from 1e-300 up to a total of 1e300", streamsw.ErrWeight, b.weight(row))
		}
	}
	return nil
}

func (b *batch) count(tally *category.Tally) {
	if len(b.Weights) == 0 {
		tally.Add(category.Ones(int64(b.to - b.from)))
		return
	}
	for _, row := range b.all {
		tally.Count(b.Weights[row])
	}
}

func (b *batch) project(to *streamsw.Sketch) error {
	if !b.plain && len(b.complete) == 0 {
		return nil
	}
	if b.plain || len(b.complete) == b.to-b.from {
		return AddRows(to, b.Batch, b.from, b.to)
	}
	b.numbers, b.weights = b.numbers[:0], b.weights[:0]
	var weights []float64
	for _, row := range b.complete {
		for j := range b.width {
			b.numbers = append(b.numbers, b.value(row, j))
		}
		if len(b.Weights) > 0 {
			b.weights = append(b.weights, b.Weights[row])
			weights = b.weights
		}
	}
	return to.AddWeighted(b.numbers, weights)
}

func (b *batch) countMissing() []int64 {
	if len(b.skipped) == 0 {
		return nil
	}
	counts := make([]int64, b.width)
	for _, row := range b.skipped {
		for j := range counts {
			if math.IsNaN(b.value(row, j)) {
				counts[j]++
			}
		}
	}
	return counts
}

func (b *batch) describe(p *profile.Profile) {
	columns := p.Declare(b.Schema)
	b.startHashes()
	for i := range b.Schema {
		if field := &b.Schema[i]; field.Kind != schema.Number || field.Offset < 0 {
			b.describeCells(p, columns[i], i, false)
		} else if len(b.partial) > 0 {
			b.describeCells(p, columns[i], i, true)
		}
	}
	p.CountAbsent(columns, int64(len(b.rowsWithWeight())), b.count)
	b.count(&p.Rows)
	p.Duplicates.Add(b.finishHashes())
	b.describeStrata(p, columns)
}

// describeCells takes a field's cells in the rows with weight, or only in the partial ones.
func (b *batch) describeCells(p *profile.Profile, column *profile.Column, field int, onlyPartial bool) {
	c, earlier := p.Open(column), p.Rows.Rows
	described, texts, key := &b.Schema[field], b.Cells[field].Text, cellKey(column.Name)
	b.numbers, b.weights, b.runs = b.numbers[:0], b.weights[:0], b.runs[:0]
	rows := b.rowsWithWeight()
	count := len(rows)
	if onlyPartial {
		count = len(b.partial)
	}
	for place := range count {
		if onlyPartial {
			place = b.partial[place]
		}
		row := rows[place]
		weight := b.weight(row)
		if len(texts) > 0 && len(texts[row]) > 0 {
			b.hashes[place] += key * b.describeText(c, described.Kind, texts[row], weight)
		} else if v := b.number(field, row); math.Abs(v) <= profile.MaxValue {
			c.Numbers.Count(weight)
			b.numbers, b.weights = append(b.numbers, v), append(b.weights, weight)
			if described.Offset < 0 {
				b.hashes[place] += key * category.Mix(math.Float64bits(v)+1)
			}
		} else if described.Kind != schema.Other || len(texts) > 0 {
			c.Blanks.Count(weight)
			c.Runs.AddBlanks(earlier+int64(place), 1)
		}
	}
	c.Values.Add(b.numbers, b.weights)
	runs.Add(&c.Runs.Numbers, b.numbers, 1)
	c.Runs.AddTexts(b.runs)
}

// describeText counts a cell, and returns its hash.
func (b *batch) describeText(c *profile.Cells, kind schema.Kind, text []byte, weight float64) uint64 {
	c.Texts.Count(weight)
	if kind == schema.Other {
		return category.Hash(text)
	}
	if category.IsNumeral(text) {
		c.Numerals.Count(weight)
	}
	hash := c.Categories.Add(text, weight)
	// The runs take 8 bits, and must show no more of a value than its bucket does.
	b.runs = append(b.runs, uint8(category.Mix(hash%category.Buckets+1)))
	return hash
}
