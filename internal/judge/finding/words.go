package finding

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw/internal/base/show"
)

// A Tense is the word that brings in the figure to compare with.
type Tense string

// Was suits one reference, and Usually a history.
const (
	Was     Tense = "was"
	Usually Tense = "usually"
)

// A format shows two figures so that they can be told apart.
type format func(a, b float64) (string, string)

// figures returns the present figure, and the usual one or its range after the tense: "10%" and "usually 0% to 1%".
func (t Tense) figures(s Sign, format format) (now, usual string) {
	usual, now = format(s.Usual, s.Now)
	low, _ := format(s.Low, s.Now)
	high, _ := format(s.High, s.Now)
	if s.Low < s.High && low != high {
		usual = low + " to " + high
	}
	return now, string(t) + " " + usual
}

// sentence fills a pattern with the two results of figures.
func (t Tense) sentence(pattern string, s Sign, format format) string {
	now, usual := t.figures(s, format)
	return fmt.Sprintf(pattern, now, usual)
}

func counts(a, b float64) (string, string) {
	return show.Count(int64(a + 0.5)), show.Count(int64(b + 0.5))
}

func hundredths(a, b float64) (string, string) {
	text := func(x float64) string { return strings.Replace(fmt.Sprintf("%.2f", x), "-0.00", "0.00", 1) }
	return text(a), text(b)
}

func quoted(value string) string {
	const longest = 40
	if runes := []rune(value); len(runes) > longest {
		value = string(runes[:longest-1]) + "…"
	}
	return strconv.Quote(value)
}

func suchAs(example string) string {
	if example == "" {
		return ""
	}
	return " such as " + quoted(example)
}

// phrase puts a sign in words, without the name of its column.
func (t Tense) phrase(s Sign) string {
	if s.Aspect != "" && s.Measure != SegmentMean {
		aspect := s.Aspect
		s.Aspect = ""
		return aspect + ": " + t.phrase(s)
	}
	switch s.Measure {
	case RowCount:
		_, usual := t.figures(s, counts)
		return show.Plural(int64(s.Now+0.5), "row") + ", " + usual
	case DuplicateShare:
		return t.sentence("%s of the rows repeat another, %s", s, show.Shares)
	case Presence:
		if s.Now > s.Usual {
			return "new in the table"
		}
		return "gone from the table"
	case Kind:
		return fmt.Sprintf("now %s, %s %s", s.Kinds[1], t, s.Kinds[0])
	case TextShare:
		return t.textShare(s)
	case BlankShare:
		return t.sentence("blank in %s of rows, %s", s, show.Shares)
	case CategoryShare:
		return t.share(quoted(s.Text), s)
	case NumberShare:
		return t.share(show.Within(s.Number, 0), s)
	case NewShare:
		now, _ := t.figures(s, show.Shares)
		return fmt.Sprintf("%s%s make up %s", show.Plural(s.Count, "new value"), suchAs(s.Text), now)
	case CategoryMix:
		return "the shares of its values changed"
	case Distribution:
		return t.distribution(s)
	case Deviation:
		return t.sentence("standard deviation %s, %s", s, show.Apart)
	case SegmentMean:
		return fmt.Sprintf("where %s is %s, %s ", s.Segment.Column, quoted(s.Segment.Value), cmp.Or(s.Aspect, "typically")) + t.sentence("%s, %s", s, show.Apart)
	case Correlation:
		return t.sentence("correlation %s, %s", s, hundredths)
	}
	words := "the numbers moved together, by a distance of " + show.Digits(s.Now, 3)
	if s.Column != "" {
		words = "its vectors moved by a distance of " + show.Digits(s.Now, 3)
	}
	if s.Usual > 0 {
		_, usual := t.figures(s, show.Apart)
		words += ", " + usual
	}
	return words
}

func (t Tense) textShare(s Sign) string {
	now, usual := t.figures(s, show.Shares)
	switch {
	case s.Usual == 0 && s.Now == 1:
		return fmt.Sprintf("now text%s, %s numbers", suchAs(s.Text), t)
	case s.Usual == 1 && s.Now == 0:
		return fmt.Sprintf("now numbers, %s text%s", t, suchAs(s.Text))
	}
	return fmt.Sprintf("text%s in %s of cells, %s", suchAs(s.Text), now, usual)
}

func (t Tense) share(value string, s Sign) string {
	now, usual := t.figures(s, show.Shares)
	switch {
	case s.Now == 0:
		return fmt.Sprintf("%s no longer occurs, %s", value, usual)
	case s.Measure == CategoryShare && max(s.Usual, s.High) == 0:
		return fmt.Sprintf("the new value %s makes up %s", value, now)
	}
	return fmt.Sprintf("%s makes up %s, %s", value, now, usual)
}

// dependence words the links of a cause, of which lead is the strongest.
func (t Tense) dependence(c *cause, lead Sign) string {
	figures := t.phrase(lead)
	if len(c.columns) == 2 && lead.Measure == Correlation {
		return figures
	}
	if lead.Measure == SegmentMean {
		figures = lead.Column + ", " + figures
	} else {
		figures = fmt.Sprintf("with %s, %s", c.partners()[0], figures)
	}
	partners := show.Listed(c.partners())
	switch {
	case len(c.columns) == 2:
		return "they go together differently (" + figures + ")"
	case lead.isLoosened():
		return fmt.Sprintf("no longer follows %s, as after a bad join (%s)", partners, figures)
	default:
		return fmt.Sprintf("follows %s differently (%s)", partners, figures)
	}
}
