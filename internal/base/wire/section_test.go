package wire

import (
	"errors"
	"testing"
)

func TestSections(t *testing.T) {
	write := func(tags ...string) []byte {
		return Format{"12345678", 2, tags}.Append(nil, func(w *Writer) {
			for i, tag := range tags {
				w.Section(tag, func(w *Writer) { w.Weight(float64(i) + 0.5) })
			}
			w.Weight(300)
		})
	}
	reader := Format{"12345678", 2, []string{"know", "none"}}
	r, err := reader.Open(write("skip", "know"))
	if err != nil {
		t.Fatal(err)
	}
	var got float64
	r.Section("know", func(r *Reader) { got = r.Weight() })
	r.Section("none", func(*Reader) { t.Error("read an absent section") })
	if main := r.Weight(); got != 1.5 || main != 300 || r.Close() != nil {
		t.Errorf("section %g, main part %g, %v", got, main, r.Err())
	}
	if _, err := reader.Open(write("Need")); !errors.Is(err, ErrNewer) {
		t.Errorf("an unknown section that is needed gives %v", err)
	}
	if _, err := reader.Open(write("know", "know")); !errors.Is(err, ErrDamaged) {
		t.Errorf("a repeated section gives %v", err)
	}
	r, _ = reader.Open(write("know"))
	if r.Section("know", func(*Reader) {}); !errors.Is(r.Err(), ErrDamaged) {
		t.Errorf("an unread section gives %v", r.Err())
	}
}
