package number

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// Written parses a whole cell as people and spreadsheets write numbers, given the decimal mark
// '.' or ','. Beyond plain numbers it knows separated thousands, typographic and trailing minus
// signs, accountants' brackets, full-width digits, currency signs, percentages (12% is 0.12) and
// Fortran's D exponent.
func Written(cell []byte, mark byte) (float64, bool) {
	if v, n := Prefix(cell, mark); n == len(cell) && n > 0 {
		return v, true
	}
	var folded, plain [80]byte
	s, ok := foldToASCII(folded[:0], cell)
	if !ok {
		return 0, false
	}
	s, negative := cutMinus(s)
	s, percent := bytes.CutSuffix(s, []byte("%"))
	text, ok := appendUngrouped(plain[:0], bytes.TrimSpace(s), mark)
	if !ok {
		return 0, false
	}
	if d := bytes.IndexAny(text, "dD"); d > 0 && d+1 < len(text) && (text[d+1] == '+' || text[d+1] == '-') {
		text[d] = 'e'
	}
	if percent {
		text = append(text, "e-2"...)
	}
	v, n := Prefix(text, mark)
	if negative {
		v = -v
	}
	return v, n > 0 && n == len(text)
}

// foldToASCII gives up at the first character that no number has, or when dst is full.
func foldToASCII(dst, cell []byte) ([]byte, bool) {
	for len(cell) > 0 {
		r, size := utf8.DecodeRune(cell)
		cell = cell[size:]
		if r >= '！' && r <= '～' {
			r -= '！' - '!'
		}
		switch r {
		case '−', '–':
			r = '-'
		case '\u00a0', '\u202f', '\u2009':
			r = ' '
		case '’':
			r = '\''
		case '€', '£', '¥':
			r = '$'
		}
		if len(dst) == cap(dst) || (r < '0' || r > '9') && !strings.ContainsRune("+-.,' ()%$eEdD", r) {
			return nil, false
		}
		dst = append(dst, byte(r))
	}
	return dst, true
}

// cutMinus removes the sign and a currency sign on either side of it.
func cutMinus(s []byte) (rest []byte, negative bool) {
	s = bytes.Trim(s, " $")
	switch last := len(s) - 1; {
	case last < 1:
	case s[0] == '(' && s[last] == ')':
		s, negative = s[1:last], true
	case s[0] == '-':
		s, negative = s[1:], true
	case s[0] == '+':
		s = s[1:]
	case s[last] == '-':
		s, negative = s[:last], true
	}
	return bytes.Trim(s, " $"), negative
}

// appendUngrouped appends s without its thousands separators, which must be in their places.
func appendUngrouped(dst, s []byte, mark byte) ([]byte, bool) {
	digits := func(s []byte) int { return len(s) - len(bytes.TrimLeft(s, "0123456789")) }
	n := digits(s)
	if n == 0 && (len(s) == 0 || s[0] != mark) {
		return nil, false
	}
	if n == len(s) || s[n] == mark || strings.IndexByte(".,' ", s[n]) < 0 {
		return append(dst, s...), true
	}
	if n > 3 || s[0] == '0' {
		return nil, false
	}
	separator := s[n]
	for dst, s = append(dst, s[:n]...), s[n:]; len(s) > 0 && s[0] == separator; s = s[1+n:] {
		n = digits(s[1:])
		indian := n == 2 && separator == ',' && len(s) > 3 && s[3] == ',' // 12,34,567
		if n != 3 && !indian {
			return nil, false
		}
		dst = append(dst, s[1:1+n]...)
	}
	return append(dst, s...), true
}
