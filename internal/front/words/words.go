// Package words words results for people: as text for a terminal or an interpreter, and in the phrases that the pages
// share with it.
package words

import "github.com/streamsw/streamsw/source"

// Units says what distances on a scale are measured in.
func Units(scale source.Scale) string {
	if scale == source.Standard {
		return "standard deviations"
	}
	return "the data's own units"
}
