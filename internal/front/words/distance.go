package words

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/example"
	"github.com/streamsw/streamsw/source"
)

// Distance describes a distance.
func Distance(r *analysis.DistanceResult) string {
	var out fields
	units := "in the data's units"
	if r.Scale == source.Standard {
		units = "in standard deviations"
	}
	sliced := len(r.Columns) > 1
	kind := "Wasserstein"
	switch {
	case r.Slicing == streamsw.Spherical:
		kind, units = "spherical sliced Wasserstein", "in turns"
	case r.Slicing == streamsw.Polynomial:
		kind, units = "polynomial sliced Wasserstein", fmt.Sprintf("%s to the power %d", units, r.Degree)
	case sliced:
		kind = "sliced Wasserstein"
	}
	out.add("distance", "%s  (%s, p = %v, %s)", show.Number(r.Distance), kind, r.Order, units)
	if r.StdErr > 0 {
		out.add("error", "%s  (the standard error from taking %s)", show.Digits(r.StdErr, 2), show.Plural(r.Projections, "direction"))
	}
	bounds, advice := describeBounds(r)
	out.add("bounds", "%s", bounds)
	if r.Chance > 0 {
		out.add("chance", "%s  (between two samples of these sizes from one source)", show.Digits(r.Chance, 2))
	}
	if r.Distance > 0 && r.Distance < nearChance*r.Chance {
		advice += "Chance alone can give such a distance; drift tests whether the data differ.\n"
	}
	if sliced {
		out.add("largest", "%s  (along one of %s)", show.Number(r.Max), show.Plural(r.Projections, "direction"))
	}
	if len(r.Examples) > 0 {
		out.add("examples", "%s  (of the second input, which add most)", example.Rows(r.Examples))
	}
	out.add("data", "%s and %s, %s", Rows(r.Rows[0], r.Skipped[0]), Rows(r.Rows[1], r.Skipped[1]), show.Plural(len(r.Columns), "column"))
	return out.String() + advice
}

// nearChance is a multiple of the usual distance between samples of one source that they still reach now and then.
const nearChance = 1.5

// describeBounds says what is certain about the exact distance, and if that is little, how to learn more.
func describeBounds(r *analysis.DistanceResult) (bounds, advice string) {
	distance, lower, upper := r.Distance, r.Lower, r.Upper
	k := 0 // of the coarser summary
	for i, method := range r.Methods {
		if method != streamsw.Exact && (k == 0 || r.K[i] < k) {
			k = r.K[i]
		}
	}
	switch {
	case k == 0:
		return "exact for these directions", ""
	case slices.Contains(r.Methods[:], streamsw.KLL):
		return "unknown; `Method` centroid has them", ""
	case math.IsNaN(lower):
		return "unknown for p above 2", ""
	}
	from, to := outward(lower, upper)
	bounds = fmt.Sprintf("%s to %s  (certain, for these directions)", from, to)
	width := upper - lower
	if width <= distance || max(r.Rows[0], r.Rows[1]) <= int64(k) {
		return bounds, ""
	}
	remedy := "`Method` exact closes them"
	if better := suggestK(k, distance, lower, upper); better < float64(max(r.Rows[0], r.Rows[1])) && better <= largestSuggestedK {
		remedy = fmt.Sprintf("sketching with `K` %.0f would narrow them to about ±25%%", better)
	}
	return bounds, "The bounds are wide; " + remedy + ".\n"
}

// largestSuggestedK keeps advice to sketches that take some hundreds of megabytes while rows arrive.
const largestSuggestedK = 5000

// suggestK returns a round k at which the bounds lie within a quarter of the distance. Their reach falls as 1/k.
func suggestK(k int, distance, lower, upper float64) float64 {
	needed := float64(k) * max(upper-distance, distance-lower) / (distance / 4)
	unit := math.Pow(10, math.Floor(math.Log10(needed)))
	return math.Ceil(needed/unit) * unit
}

// outward shows an interval to four digits, rounded so that it still holds what it held.
func outward(lower, upper float64) (from, to string) {
	unit := math.Pow(10, math.Floor(math.Log10(upper))-3)
	if upper < 1e15 {
		unit = min(unit, 1) // number shows every whole digit
	}
	if unit < 1e-300 {
		return show.Number(lower), show.Number(upper)
	}
	return show.Number(math.Floor(lower/unit) * unit), show.Number(math.Ceil(upper/unit) * unit)
}

// Rows counts the rows used and skipped.
func Rows(rows, skipped int64) string {
	if skipped == 0 {
		return show.Plural(rows, "row")
	}
	return fmt.Sprintf("%s (%s skipped)", show.Plural(rows, "row"), show.Count(skipped))
}
