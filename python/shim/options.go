package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/source"
)

// setOptions fills a struct of options from Python's keywords, which are its fields' names in snake_case.
// A new field of the library is thereby a new keyword.
func (r *request) setOptions(target any) error {
	fields := map[string]reflect.Value{}
	findFields(reflect.ValueOf(target).Elem(), fields)
	for _, name := range slices.Sorted(maps.Keys(r.Options)) {
		field, ok := fields[name]
		if !ok {
			known := strings.Join(slices.Sorted(maps.Keys(fields)), ", ")
			return option.Errorf(name, "there is no option `%s` here; the options are %s", name, known)
		}
		if err := r.set(field, name, r.Options[name]); err != nil {
			return err
		}
	}
	return nil
}

// notForCallers are the fields that the library sets itself, or for which Python has a method or a result.
var notForCallers = []string{"Live", "Float32", "Output", "Saved", "State", "Resume", "Checkpoint"}

var sourceType = reflect.TypeFor[*source.Source]()

// findFields lists the fields that data can fill. Those of an outer struct hide those of an inner one.
func findFields(options reflect.Value, found map[string]reflect.Value) {
	var inner []reflect.Value
	for field, value := range options.Fields() {
		switch kind := field.Type.Kind(); {
		case !field.IsExported() || kind == reflect.Func || kind == reflect.Interface || kind == reflect.Chan:
		case kind == reflect.Pointer && field.Type.Elem().Kind() == reflect.Struct && field.Type != sourceType:
		case kind == reflect.Struct:
			inner = append(inner, value)
		case !slices.Contains(notForCallers, field.Name) && !found[keyword(field.Name)].IsValid():
			found[keyword(field.Name)] = value
		}
	}
	for _, value := range inner {
		findFields(value, found)
	}
}

// zeroIsAValue lists the numbers for which 0 means what it says. For the rest Go reads it as "the default".
var zeroIsAValue = []string{"threads", "skip_lines", "min_distance", "seed"}

func (r *request) set(field reflect.Value, name string, text json.RawMessage) error {
	if field.Type() == sourceType {
		var in input
		if err := json.Unmarshal(text, &in); err != nil {
			return option.Errorf(name, "`%s` must be data", name)
		}
		s, err := r.source(in)
		field.Set(reflect.ValueOf(&s))
		return err
	}
	value := text
	switch first := text[0]; {
	case field.Kind() == reflect.Slice && first != '[':
		value = fmt.Appendf(nil, "[%s]", text)
	case field.Kind() == reflect.String && (first == 't' || first == 'f') && name == "header":
		value = map[byte][]byte{'t': []byte(`"yes"`), 'f': []byte(`"no"`)}[first]
	}
	if err := json.Unmarshal(value, field.Addr().Interface()); err != nil {
		if _, mistyped := errors.AsType[*json.UnmarshalTypeError](err); mistyped {
			return option.Errorf(name, "`%s` must be %s, not %s", name, describe(field.Type()), text)
		}
		return option.Errorf(name, "`%s`: %w", name, err)
	}
	if (field.CanInt() || field.CanFloat()) && field.IsZero() && !slices.Contains(zeroIsAValue, name) {
		return option.Errorf(name, "`%s` cannot be 0; leave it out for the default", name)
	}
	return nil
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return describe(t.Elem())
	case reflect.Slice:
		return describe(t.Elem()) + ", or a list of such"
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "True or False"
	case reflect.Float64:
		return "a number"
	case reflect.Uint64:
		return "a whole number from 0"
	}
	return "a whole number"
}
