package xlsx

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A format says what a cell's number stands for.
type format uint8

const (
	plainNumber format = iota
	date               // days since the workbook's epoch, also if only the time of day is shown
	duration           // days
)

func (b *Book) readStyles(name string) error {
	custom := map[int]format{}
	var ids []int
	section := ""
	err := b.walk(name, func(p *part, e *xml.StartElement) error {
		id, _ := strconv.Atoi(attribute(e, "numFmtId"))
		switch {
		case p.depth == 2:
			section = e.Name.Local
		case section == "numFmts":
			custom[id] = formatOf(attribute(e, "formatCode"))
		case section == "cellXfs" && e.Name.Local == "xf":
			ids = append(ids, id)
		}
		return nil
	})
	for _, id := range ids {
		f, found := custom[id]
		if !found {
			f = builtInFormat(id)
		}
		b.formats = append(b.formats, f)
	}
	return err
}

// builtInFormat follows ECMA-376 part 1, 18.8.30, with its East Asian and Thai formats.
func builtInFormat(id int) format {
	switch {
	case 45 <= id && id <= 47, 78 <= id && id <= 80:
		return duration
	case 14 <= id && id <= 22, 27 <= id && id <= 36, 50 <= id && id <= 58, 71 <= id && id <= 81:
		return date
	}
	return plainNumber
}

// formatOf judges a format code by the letters of its first section that are not literal text.
func formatOf(code string) format {
	var letters []byte
	for rest := strings.ReplaceAll(strings.ToLower(code), "general", "0"); rest != "" && rest[0] != ';'; {
		c, inside := rest[0], ""
		rest = rest[1:]
		switch c {
		case '"':
			_, rest, _ = strings.Cut(rest, `"`)
		case '\\', '_', '*':
			rest = rest[min(1, len(rest)):]
		case '[': // elapsed time, or else a colour, condition, currency or locale
			if inside, rest, _ = strings.Cut(rest, "]"); inside != "" && strings.Trim(inside, "hms") == "" {
				return duration
			}
		default:
			letters = append(letters, c)
		}
	}
	switch bare := string(letters); {
	case strings.ContainsAny(bare, "#?") || strings.IndexByte(bare, '0') >= 0 && strings.IndexByte(bare, '0') < strings.IndexAny(bare, "ydhms"):
		return plainNumber // some writers leave a unit unquoted, as in 0.0 ms
	case strings.ContainsAny(bare, "ydh"):
		return date
	case strings.Contains(bare, "s"):
		return duration
	case strings.Contains(bare, "m"):
		return date
	}
	return plainNumber
}

// appendDays spells a date as ISO 8601 does, without a zone as the sheet has it, and a duration as pandas does.
func (b *Book) appendDays(dst []byte, days float64, f format) []byte {
	const millisPerDay = 24 * 3600 * 1000
	millis := int64(math.Round(days * millisPerDay))
	if f == duration {
		whole := int64(math.Floor(float64(millis) / millisPerDay))
		return time.UnixMilli(millis).UTC().AppendFormat(fmt.Appendf(dst, "%d days ", whole), "15:04:05.000")
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.date1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if 1 <= days && days < 60 { // Excel counts a 29 February 1900
		millis += millisPerDay
	}
	return time.UnixMilli(epoch.UnixMilli()+millis).UTC().AppendFormat(dst, "2006-01-02T15:04:05.999")
}
