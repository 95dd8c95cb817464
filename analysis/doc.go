// Package analysis answers, in one call each, the questions that people ask of whole data sets. The command and the
// Python package are thin layers over it.
//
// [Distance] says how far apart two data sets are, and [Drift] whether they differ by more than chance, and where.
// [Sketch], [Merge] and [Describe] keep summaries that stand in for the rows. [Quantiles] and [Map] take one column
// at a time. [Index], [Nearest] and [Flow] work on point clouds.
//
// Each call takes sources and options from the package source, and stops when its context ends. Its result marshals to
// the JSON that the command prints, which docs/commands.md specifies; a number that is unknown is NaN here and null
// there. The package report draws results. An option at fault is a [streamsw.OptionError].
package analysis
