// Package fault holds the root package's sentinel errors, so that the packages below it can wrap them.
package fault

import "errors"

// The root package documents these.
var (
	ErrNonFinite    = errors.New("value is not finite or too large")
	ErrWidth        = errors.New("wrong width")
	ErrWeight       = errors.New("invalid weight")
	ErrEmpty        = errors.New("no rows")
	ErrIncompatible = errors.New("sketches do not match")
)
