// Package streamsw measures how far apart two multivariate data streams are, in one pass and little memory.
//
// It computes the sliced Wasserstein distance as in "Streaming Sliced Optimal Transport" (Nguyen, 2026): every row
// is projected on a set of directions, a small summary is kept of each projection, and the one-dimensional
// Wasserstein distances between two streams' summaries are averaged.
//
// Most programs need four calls: [New] makes a [Sketch] for one stream, [Sketch.Add] gives it rows, [Sketch.Merge]
// joins the sketches of shards, and [Distance] compares two sketches. [Sketch.Save] and [Load] store one.
//
// Rows are passed flat: n rows of d columns are one slice of n·d values, row after row.
//
// # Compatibility
//
// Programs written against this API keep working, and a stored sketch opens in every later release.
package streamsw
