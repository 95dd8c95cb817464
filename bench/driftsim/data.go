package main

import (
	"math"
	"math/rand/v2"
	"slices"
)

// source fills one row, which still holds the row before, and returns its weight.
type source func(r *rand.Rand, row []float64) float64

func each(value func(*rand.Rand) float64) source {
	return func(r *rand.Rand, row []float64) float64 {
		for j := range row {
			row[j] = value(r)
		}
		return 1
	}
}

var (
	gaussian  = each((*rand.Rand).NormFloat64)
	logNormal = each(func(r *rand.Rand) float64 { return math.Exp(r.NormFloat64()) })
	cauchy    = each(func(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() })
	counts    = each(func(r *rand.Rand) float64 { return math.Floor(2 * r.ExpFloat64()) })
)

func binary(share float64) source {
	return each(func(r *rand.Rand) float64 { return math.Floor(r.Float64() + share) })
}

// changed alters Gaussian rows.
func changed(alter func(r *rand.Rand, row []float64)) source {
	return func(r *rand.Rand, row []float64) float64 {
		gaussian(r, row)
		alter(r, row)
		return 1
	}
}

func shifted(by float64) source { return changed(func(_ *rand.Rand, row []float64) { row[0] += by }) }
func widened(by float64) source { return changed(func(_ *rand.Rand, row []float64) { row[0] *= by }) }

// correlated gives the first few columns correlation rho and leaves every column standard normal.
func correlated(columns int, rho float64) source {
	return changed(func(r *rand.Rand, row []float64) {
		common := r.NormFloat64()
		for j := range columns {
			row[j] = math.Sqrt(rho)*common + math.Sqrt(1-rho)*row[j]
		}
	})
}

func outliers(share float64) source {
	return changed(func(r *rand.Rand, row []float64) {
		if r.Float64() < share {
			row[0] += 50
		}
	})
}

// reweighted is standard normal only by virtue of its importance weights.
func reweighted(r *rand.Rand, row []float64) float64 {
	const shift = 0.7
	shifted(shift)(r, row)
	return math.Exp(-shift * row[0])
}

func autoregressive(phi float64) source {
	return func(r *rand.Rand, row []float64) float64 {
		for j := range row {
			row[j] = phi*row[j] + math.Sqrt(1-phi*phi)*r.NormFloat64()
		}
		return 1
	}
}

// users gives each user an effect as large as the rows' own noise, and so many rows on average.
func users(rows int) source {
	var effect []float64
	return func(r *rand.Rand, row []float64) float64 {
		if effect == nil || r.IntN(rows) == 0 {
			effect = make([]float64, len(row))
			gaussian(r, effect)
		}
		for j := range row {
			row[j] = effect[j] + r.NormFloat64()
		}
		return 1
	}
}

// draw returns no weights if they are all 1.
func (s source) draw(r *rand.Rand, n, dim int) (rows, weights []float64) {
	row, rows := make([]float64, dim), make([]float64, 0, n*dim)
	gaussian(r, row)
	for range n {
		weights = append(weights, s(r, row))
		rows = append(rows, row...)
	}
	if slices.Min(weights) == 1 && slices.Max(weights) == 1 {
		return rows, nil
	}
	return rows, weights
}

// jointT rows share one random divisor, so that their columns are wild together.
func jointT(r *rand.Rand, row []float64) float64 {
	gaussian(r, row)
	divisor := math.Sqrt(r.ExpFloat64()*2 + math.Pow(r.NormFloat64(), 2))
	for j := range row {
		row[j] /= divisor
	}
	return 1
}

// randomWeights are Gaussian rows whose weights say nothing about them.
func randomWeights(r *rand.Rand, row []float64) float64 {
	gaussian(r, row)
	return r.Float64()
}

// allChanged applies one change to every column of Gaussian rows.
func allChanged(shift, stretch float64) source {
	return each(func(r *rand.Rand) float64 { return shift + stretch*r.NormFloat64() })
}

// embeddings are rows of length 1 about one of 20 topics, with a few wide axes. A share of them has a new topic.
func embeddings(dim int, newShare float64) source {
	const topics, axes = 20, 12
	fixed, centres := rand.New(rand.NewPCG(7, 7)), make([][]float64, topics+1+axes)
	for i := range centres {
		centres[i] = make([]float64, dim)
		gaussian(fixed, centres[i])
	}
	return func(r *rand.Rand, row []float64) float64 {
		topic := r.IntN(topics)
		if r.Float64() < newShare {
			topic = topics
		}
		for j := range row {
			row[j] = r.NormFloat64() + 0.4*centres[topic][j]
		}
		for i, axis := range centres[topics+1:] {
			along := 0.4 / math.Sqrt(float64(i+1)) * r.NormFloat64()
			for j, v := range axis {
				row[j] += along * v
			}
		}
		length := 0.0
		for _, v := range row {
			length += v * v
		}
		for j := range row {
			row[j] /= math.Sqrt(length)
		}
		return 1
	}
}

// shiftedBy moves the first column of a source that reads the row before.
func (s source) shiftedBy(by float64) source {
	return func(r *rand.Rand, row []float64) float64 {
		row[0] -= by
		defer func() { row[0] += by }()
		return s(r, row)
	}
}
