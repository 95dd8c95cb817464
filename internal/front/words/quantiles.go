package words

import (
	"math"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

// Quantiles lays out quantiles or, for the inverse, shares.
func Quantiles(r *analysis.QuantileResult, inverse bool) string {
	header := []string{"column"}
	for _, x := range r.At {
		if inverse {
			header = append(header, "<= "+show.Digits(x, 15))
		} else {
			header = append(header, show.Digits(100*x, 12)+"%")
		}
	}
	rows := [][]string{header}
	for j, name := range r.Columns {
		row := []string{name}
		for _, value := range r.Values[j] {
			if inverse {
				row = append(row, showShare(value))
			} else {
				row = append(row, show.Within(value, r.StdDev[j]))
			}
		}
		rows = append(rows, row)
	}
	return Table(rows)
}

// showShare shows a share of the rows, with two digits of what it lacks to 1.
func showShare(x float64) string {
	nines := min(13, math.Floor(-math.Log10(1-x)))
	return show.Digits(x, int(max(4, nines+2)))
}
