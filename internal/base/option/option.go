// Package option lets messages name options in a way that each front end can respell.
//
// A message of the library writes an option as its Go field in backquotes, as in "give `SkipLines` 2". The command
// turns that into --skip-lines, and Python into skip_lines.
package option

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode"
)

// ErrInvalid is what every [Error] matches.
var ErrInvalid = errors.New("invalid option")

// An Error is an option that is out of range, or that contradicts another option or a stored file.
type Error struct {
	// Option is the field's name, such as "SkipLines".
	Option string
	Err    error
}

// Errorf returns an [Error] for the named option. The message is whole: it names the option itself.
func Errorf(name, format string, args ...any) error {
	return &Error{Option: name, Err: fmt.Errorf(format, args...)}
}

func (e *Error) Error() string {
	if e.Err == nil {
		return ErrInvalid.Error()
	}
	return e.Err.Error()
}

// Unwrap returns the cause and [ErrInvalid].
func (e *Error) Unwrap() []error { return []error{e.Err, ErrInvalid} }

// Users' text stands in double quotes, and is matched so that it can be passed over.
var mention = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|` + "`[A-Z][A-Za-z]*`") })

// Respell replaces each option that a message names by what spell makes of its field's name.
func Respell(message string, spell func(name string) string) string {
	if !strings.Contains(message, "`") {
		return message
	}
	return mention().ReplaceAllStringFunc(message, func(found string) string {
		if found[0] == '"' {
			return found
		}
		return spell(strings.Trim(found, "`"))
	})
}

// Words returns a field's name in lower case, with the separator between its words.
func Words(name, separator string) string {
	var out strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) && unicode.IsLower(rune(name[i-1])) {
			out.WriteString(separator)
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}
