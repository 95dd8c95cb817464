package wire

import (
	"fmt"
	"slices"
)

// A body with sections is the length of its main part, that part, and any number of optional sections: each a tag of
// four letters, a length and the content. A reader passes over an unknown tag that starts in lower case, and refuses
// any other, as it would misread the file without that section.

const tagSize = 4

func (f Format) hasSections(version uint32) bool { return f.Sections != nil && version >= 2 }

func (w *Writer) withSections(fill func(*Writer)) {
	w.withLength(fill)
	w.Data = append(w.Data, w.sections...)
}

func (w *Writer) withLength(fill func(*Writer)) {
	w.Uint64(0)
	start := len(w.Data)
	fill(w)
	order.PutUint64(w.Data[start-8:], uint64(len(w.Data)-start))
}

// Section adds an optional section, at any time while the main part is written. The tag must be in
// [Format.Sections].
func (w *Writer) Section(tag string, fill func(*Writer)) {
	section := Writer{Data: append(w.sections, tag...)}
	section.withLength(fill)
	w.sections = section.Data
}

// Section passes the content of an optional section to read, if the file has it, at any time while the main part is
// read. A failure in the section, or bytes left unread there, fail r.
func (r *Reader) Section(tag string, read func(*Reader)) {
	if section := r.sections[tag]; section != nil && r.err == nil {
		read(section)
		r.err = section.Close()
	}
}

// findSections leaves r with the main part alone.
func (r *Reader) findSections(known []string) error {
	main := r.part()
	for main.sections = map[string]*Reader{}; r.err == nil && r.offset < len(r.data); {
		tag := string(r.take(tagSize)[:tagSize])
		r.Require(main.sections[tag] == nil, "a section is repeated")
		main.sections[tag] = r.part()
		if r.err == nil && !slices.Contains(known, tag) && (tag[0] < 'a' || tag[0] > 'z') {
			return fmt.Errorf("%w: this release does not know its section %q; upgrade streamsw", ErrNewer, tag)
		}
	}
	err := r.err
	*r = *main
	return err
}

// part takes a length and that many bytes.
func (r *Reader) part() *Reader {
	size := r.Uint64()
	if !r.Holds(size, 1) {
		return new(Reader)
	}
	start := r.offset
	r.offset += int(size)
	return &Reader{Version: r.Version, data: r.data[:r.offset], offset: start}
}
