// Package drift says whether multivariate data has changed, when, and where.
//
// A [Comparison] tests one data set against another in one pass and bounded memory. Its [Result] holds a p-value,
// the sliced Wasserstein distance as the size of the change, the columns that moved and the direction of greatest
// change. Either side may be a stored sketch.
//
// A [Detector] follows a stream row by row and raises an alarm soon after it departs from a reference, at a stated
// rate of false alarms.
//
// Rows are flat and row-major, as in package streamsw.
package drift
