package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/streamsw/streamsw/dataset"
)

// A column draws so many cells. start is the number of rows that came before them.
type column func(r *rand.Rand, start, rows int) dataset.Column

func numbers(draw func(*rand.Rand) float64) column {
	return func(r *rand.Rand, _, rows int) (c dataset.Column) {
		for range rows {
			c.Numbers = append(c.Numbers, draw(r))
		}
		return c
	}
}

func gaussian(mean float64) column {
	return numbers(func(r *rand.Rand) float64 { return mean + r.NormFloat64() })
}

var (
	prices = numbers(func(r *rand.Rand) float64 { return math.Round(100*math.Exp(3+r.NormFloat64())) / 100 })
	spend  = numbers(func(r *rand.Rand) float64 { return float64(r.IntN(5)/3) * r.ExpFloat64() })
	counts = numbers(func(r *rand.Rand) float64 { return math.Floor(3 * r.ExpFloat64()) })
)

func text(draw func(r *rand.Rand, row int) string) column {
	return func(r *rand.Rand, start, rows int) (c dataset.Column) {
		for row := range rows {
			c.Text = append(c.Text, draw(r, start+row))
		}
		return c
	}
}

// shares draws values with the given chances, and one more value with the rest.
func shares(chances ...float64) column {
	return text(func(r *rand.Rand, _ int) string {
		u, value := r.Float64(), 0
		for ; value < len(chances) && u >= chances[value]; value++ {
			u -= chances[value]
		}
		return fmt.Sprint("v", value)
	})
}

// zipf draws from so many values, the i-th with a chance of about 1/i. With a share, one more value takes that much.
func zipf(values, share float64) column {
	return text(func(r *rand.Rand, _ int) string {
		if r.Float64() < share {
			return "new"
		}
		return fmt.Sprint("v", int(math.Pow(values+1, r.Float64())))
	})
}

var (
	ids   = text(func(_ *rand.Rand, row int) string { return fmt.Sprintf("order-%07d", row) })
	times = text(func(_ *rand.Rand, row int) string {
		return fmt.Sprintf("%d-01-01 %02d:%02d", 2000+row/1440, row/60%24, row%60)
	})
)

func serial(_ *rand.Rand, start, rows int) (c dataset.Column) {
	for row := range rows {
		c.Numbers = append(c.Numbers, float64(start+row))
	}
	return c
}

// spelt puts letters for digits, so that the values pass for words and keep their names in a sketch.
func spelt(of column) column {
	letters := strings.NewReplacer("0", "a", "1", "b", "2", "c", "3", "d", "4", "e", "5", "f", "6", "g", "7", "h", "8", "i", "9", "j")
	return func(r *rand.Rand, start, rows int) dataset.Column {
		c := of(r, start, rows)
		for row, text := range c.Text {
			c.Text[row] = letters.Replace(text)
		}
		return c
	}
}

// perUser gives 20 rows at a time the same cell.
func perUser(of column) column {
	const rowsEach = 20
	return func(r *rand.Rand, start, rows int) dataset.Column {
		c := of(r, start, rows)
		for row := range rows {
			first := row - row%rowsEach
			if c.Numbers != nil {
				c.Numbers[row] = c.Numbers[first]
			} else {
				c.Text[row] = c.Text[first]
			}
			if c.Blank != nil {
				c.Blank[row] = c.Blank[first]
			}
		}
		return c
	}
}

func blanked(share float64, of column) column {
	return func(r *rand.Rand, start, rows int) dataset.Column {
		c := of(r, start, rows)
		for range rows {
			c.Blank = append(c.Blank, r.Float64() < share)
		}
		return c
	}
}
