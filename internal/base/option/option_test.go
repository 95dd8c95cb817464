package option

import (
	"errors"
	"io"
	"testing"
)

func TestRespellLeavesUsersTextAlone(t *testing.T) {
	flag := func(name string) string { return "--" + Words(name, "-") }
	for message, want := range map[string]string{
		"give `SkipLines` 2 or `NA`":               "give --skip-lines 2 or --na",
		"column \"a \\\" `Seed`\" needs `Exclude`": "column \"a \\\" `Seed`\" needs --exclude",
		"a lone ` and `not an option`":             "a lone ` and `not an option`",
	} {
		if got := Respell(message, flag); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestErrorKeepsItsOptionAndCause(t *testing.T) {
	err := Errorf("Directions", "`Directions`: %w", io.EOF)
	typed, ok := errors.AsType[*Error](err)
	if !ok || typed.Option != "Directions" || !errors.Is(err, io.EOF) || !errors.Is(err, ErrInvalid) {
		t.Errorf("got %#v", err)
	}
}
