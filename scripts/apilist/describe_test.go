package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDescribeModule(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":           "module m\ngo 1.24",
		"internal/x/x.go":  "package x\nfunc Hidden() {}",
		"cmd/tool/main.go": "package main\nfunc Hidden() {}\nfunc main() {}",
		"m.go": `package m
			const K, k = 200, 1
			var Err error
			type Kind string
			type S struct { A int "json:\"a\""; b int }
			func (S) Get(name string) (value int, ok bool) { return }
			func (*S) Set(values ...int) {}
			func (*S) hidden() {}
			func Map[T any](f func(x T) T) {}`,
	} {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	lines, err := describeModule(folder)
	if err != nil {
		t.Fatal(err)
	}
	want := `m: var Err error
m: const K untyped int = 200
m: type Kind string
m: func Map[T any](func(T) T)
m: type S struct
m: type S field A int json:"a"
m: type S method (S) Get(string) (int, bool)
m: type S method (*S) Set(...int)`
	if got := strings.Join(lines, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
