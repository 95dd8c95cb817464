package main

import (
	"math"
	"slices"
)

// squaredW2 returns the squared Wasserstein-2 distance between two clouds of equally many points in three
// dimensions, too high by at most tolerance. It is Bertsekas's auction: each point of x bids for the point of y
// that is cheapest at the present prices, and rounds are repeated with an ever smaller least bid.
func squaredW2(x, y []float64, tolerance float64) float64 {
	n := len(x) / 3
	cost := func(i, j int) float64 {
		a, b, c := x[3*i]-y[3*j], x[3*i+1]-y[3*j+1], x[3*i+2]-y[3*j+2]
		return a*a + b*b + c*c
	}
	if n == 1 {
		return cost(0, 0)
	}
	// A bidder's own squared length is the same for every offer, so an offer is y's price and length less 2x·y.
	offers := make([][4]float64, n)
	start := tolerance
	for j := range offers {
		a, b, c := y[3*j], y[3*j+1], y[3*j+2]
		offers[j], start = [4]float64{-2 * a, -2 * b, -2 * c, a*a + b*b + c*c}, max(start, cost(j, j)/20)
	}
	var owners []int
	for leastBid := start; ; leastBid = max(leastBid/6, tolerance) {
		owners = slices.Repeat([]int{-1}, n)
		for first := range n {
			for i := first; i >= 0; {
				j, margin := bestOffer(offers, x[3*i], x[3*i+1], x[3*i+2])
				offers[j][3] += margin + leastBid
				i, owners[j] = owners[j], i
			}
		}
		if leastBid == tolerance {
			break
		}
	}
	total := 0.0
	for j, i := range owners {
		total += cost(i, j)
	}
	return total / float64(n)
}

// bestOffer returns the cheapest offer for a point, and how much dearer the next is.
func bestOffer(offers [][4]float64, a, b, c float64) (at int, margin float64) {
	best, second := math.Inf(1), math.Inf(1)
	for j := range offers {
		o := &offers[j]
		if price := o[0]*a + o[1]*b + o[2]*c + o[3]; price < second {
			second = price
			if price < best {
				at, best, second = j, price, best
			}
		}
	}
	return at, second - best
}
