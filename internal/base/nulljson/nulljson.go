// Package nulljson writes JSON in which a number that is not finite is null, where encoding/json would fail.
package nulljson

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Marshal encodes a struct by its tags, passing over any MarshalJSON of its own, which can therefore call it.
// Embedded structs give their fields, and "omitempty" leaves out a zero value. HTML is not escaped.
func Marshal(v any) ([]byte, error) {
	var e encoder
	e.leaves = json.NewEncoder(&e.Buffer)
	e.leaves.SetEscapeHTML(false)
	e.value(reflect.ValueOf(v))
	return escapeControls(e.Bytes()), e.err
}

// escapeControls also escapes the characters that JSON allows as they are, but that a terminal obeys.
func escapeControls(text []byte) []byte {
	isControl := func(r rune) bool { return r > '~' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }
	if !bytes.ContainsFunc(text, isControl) {
		return text
	}
	var escaped []byte
	for _, r := range string(text) {
		if isControl(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	return escaped
}

type encoder struct {
	bytes.Buffer
	leaves *json.Encoder
	err    error
}

func (e *encoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case v.CanFloat() && !(math.Abs(v.Float()) <= math.MaxFloat64), (kind == reflect.Pointer || kind == reflect.Slice) && v.IsNil():
		e.WriteString("null")
	case kind == reflect.Pointer:
		e.value(v.Elem())
	case kind == reflect.Slice || kind == reflect.Array:
		e.WriteByte('[')
		for i := range v.Len() {
			e.separate()
			e.value(v.Index(i))
		}
		e.WriteByte(']')
	case kind == reflect.Struct && !v.Type().Implements(reflect.TypeFor[encoding.TextMarshaler]()) &&
		(e.Len() == 0 || !v.Type().Implements(reflect.TypeFor[json.Marshaler]())): // the outermost one's method may be our caller
		e.WriteByte('{')
		e.fields(v)
		e.WriteByte('}')
	default:
		if err := e.leaves.Encode(v.Interface()); err != nil {
			e.err = err
			return
		}
		e.Truncate(e.Len() - len("\n"))
	}
}

// fields leaves out those of an embedded struct whose names are taken by fields before it.
func (e *encoder) fields(v reflect.Value, taken ...string) {
	for field, value := range v.Fields() {
		name, flags, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case !field.IsExported() || name == "-" || flags == "omitempty" && value.IsZero():
			continue
		case name == "" && field.Anonymous:
			if inner := reflect.Indirect(value); inner.IsValid() {
				e.fields(inner, taken...)
			}
			continue
		case name == "":
			name = field.Name
		}
		if slices.Contains(taken, name) {
			continue
		}
		taken = append(taken, name)
		e.separate()
		e.WriteString(`"` + name + `":`)
		e.value(value)
	}
}

func (e *encoder) separate() {
	if last := e.Bytes()[e.Len()-1]; last != '[' && last != '{' {
		e.WriteByte(',')
	}
}
