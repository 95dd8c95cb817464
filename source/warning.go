package source

// A WarningKind says why a [Warning] matters.
type WarningKind string

// The kinds of warning.
const (
	// Note is a choice made on the caller's behalf.
	Note WarningKind = "note"
	// Reading is about the input: rows or columns were left out, or may have been misread.
	Reading WarningKind = "reading"
	// Doubt is a reason why the result may mislead.
	Doubt WarningKind = "doubt"
)

// A Warning is something to know about a call that did not fail. In JSON it is its Text.
type Warning struct {
	Kind WarningKind
	// Options are the fields that Text names, in backquotes, as the cause or the remedy.
	Options []string
	// Text is meant for people, and may change between releases.
	Text string
}

func (w Warning) String() string { return w.Text }

// MarshalText returns the Text.
func (w Warning) MarshalText() ([]byte, error) { return []byte(w.Text), nil }
