package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A part is one XML document of the archive. It holds no resource, so it needs no closing.
type part struct {
	name    string
	decoder *xml.Decoder
	budget  io.LimitedReader // bounds what one token, row or string can take
	depth   int
	started bool
}

func openPart(f *zip.File) (*part, error) {
	p := &part{name: f.Name}
	member, err := f.Open()
	if err != nil {
		return nil, p.damaged(err)
	}
	p.budget.R, p.decoder = member, xml.NewDecoder(&p.budget)
	p.decoder.CharsetReader = func(label string, text io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(text), nil
	}
	p.renew()
	return p, nil
}

func (p *part) renew() { p.budget.N = table.MaxWorkbookElement }

func (p *part) damaged(err error) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "unexpected EOF" || errors.Is(table.Truncation(err), table.ErrTruncated) {
		return fmt.Errorf("the workbook is damaged in %s: %w", table.Quote(p.name), table.ErrTruncated)
	}
	return fmt.Errorf("the workbook is damaged in %s: %s", table.Quote(p.name), table.Quote(err.Error()))
}

// token returns io.EOF only after a whole document, whose checksum has then been verified.
func (p *part) token() (xml.Token, error) {
	token, err := p.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		p.depth, p.started = p.depth+1, true
	case xml.EndElement:
		p.depth--
	}
	switch {
	case err != nil && p.budget.N <= 0:
		return nil, fmt.Errorf("%s, or a row or string in it, is larger than the limit of %d MiB", table.Quote(p.name), table.MaxWorkbookElement>>20)
	case p.depth < 0:
		return nil, p.damaged(errors.New("an element ends that has not begun"))
	case err == nil || errors.Is(err, io.EOF) && p.depth == 0 && p.started:
		return token, err
	}
	return nil, p.damaged(err)
}

// child returns the next element anywhere inside the one at the given depth, or nil where that ends.
func (p *part) child(depth int) (*xml.StartElement, error) {
	for p.depth >= depth {
		token, err := p.token()
		if err != nil {
			return nil, err
		} else if e, ok := token.(xml.StartElement); ok {
			return &e, nil
		}
	}
	return nil, nil
}

// appendText appends the content of the element that has just begun.
func (p *part) appendText(dst []byte) ([]byte, error) {
	for depth := p.depth; p.depth >= depth; {
		token, err := p.token()
		if err != nil {
			return dst, err
		} else if text, ok := token.(xml.CharData); ok {
			dst = appendUnescaped(dst, text)
		}
	}
	return dst, nil
}

// appendRichText appends the runs of the string that has just begun, without their phonetic readings.
func (p *part) appendRichText(dst []byte) ([]byte, error) {
	for depth := p.depth; ; {
		e, err := p.child(depth)
		switch {
		case e == nil:
			return dst, err
		case e.Name.Local == "t":
			dst, err = p.appendText(dst)
		case e.Name.Local == "rPh":
			_, err = p.appendText(nil)
		}
		if err != nil {
			return dst, err
		}
	}
}

// appendUnescaped undoes escapes such as _x000D_, which stand for characters that XML forbids.
func appendUnescaped(dst, text []byte) []byte {
	for {
		before, after, found := bytes.Cut(text, []byte("_x"))
		dst, text = append(dst, before...), after
		if !found {
			return dst
		}
		if code, err := strconv.ParseUint(string(text[:min(4, len(text))]), 16, 16); err == nil && len(text) > 4 && text[4] == '_' {
			dst, text = utf8.AppendRune(dst, rune(code)), text[5:]
		} else {
			dst = append(dst, "_x"...)
		}
	}
}

// attribute ignores namespaces, which differ between the strict and the transitional format.
func attribute(e *xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func isTrue(value string) bool { return value == "1" || value == "true" }
