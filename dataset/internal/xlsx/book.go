// Package xlsx streams the cells of an Excel workbook (ECMA-376, SpreadsheetML). The libraries for it give
// a cell's number format, which alone tells a date from a number, only with the whole sheet in memory.
package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A Book is an open workbook.
type Book struct {
	Sheets []Sheet

	files    map[string]*zip.File // by partKey
	date1904 bool
	stale    bool     // its formulas are marked as not calculated
	formats  []format // by style
	shared   []byte   // the shared strings, end to end
	starts   []uint32 // of each of them, and the end of the last
}

// A Sheet is a tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// partKey ignores letter case, as the packaging rules ask, and forgives Windows' separators.
func partKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

func isWorkbookPart(f *zip.File) bool {
	return strings.HasPrefix(partKey(f.Name), "xl/workbook") && strings.HasSuffix(partKey(f.Name), ".xml")
}

// IsWorkbook reports whether a zip archive is a workbook.
func IsWorkbook(archive *zip.Reader) bool { return slices.ContainsFunc(archive.File, isWorkbookPart) }

// Open reads all but the sheets of an archive that is a workbook.
func Open(archive *zip.Reader) (*Book, error) {
	b := &Book{files: map[string]*zip.File{}, starts: []uint32{0}}
	var total uint64
	for _, f := range archive.File {
		b.files[partKey(f.Name)] = f
		if total += min(f.UncompressedSize64, table.MaxWorkbookBytes+1); total > table.MaxWorkbookBytes {
			return nil, fmt.Errorf("the workbook unzips to more than the limit of %d GiB", table.MaxWorkbookBytes>>30)
		}
	}
	main := partKey(archive.File[slices.IndexFunc(archive.File, isWorkbookPart)].Name)
	byID, byType := map[string]string{}, map[string]string{"styles": "xl/styles.xml", "sharedStrings": "xl/sharedstrings.xml"}
	err := b.walk("xl/_rels/"+path.Base(main)+".rels", func(_ *part, e *xml.StartElement) error {
		target := strings.ReplaceAll(attribute(e, "Target"), `\`, "/")
		if !strings.HasPrefix(target, "/") {
			target = path.Join("xl", target)
		}
		byID[attribute(e, "Id")], byType[path.Base(attribute(e, "Type"))] = partKey(target), partKey(target)
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = b.walk(main, func(_ *part, e *xml.StartElement) error {
		switch e.Name.Local {
		case "workbookPr":
			b.date1904 = b.date1904 || isTrue(attribute(e, "date1904"))
		case "calcPr":
			b.stale = isTrue(attribute(e, "fullCalcOnLoad")) || isFalse(attribute(e, "calcCompleted")) ||
				attribute(e, "calcMode") == "manual" && isFalse(attribute(e, "calcOnSave"))
		case "sheet":
			state := attribute(e, "state")
			b.Sheets = append(b.Sheets, Sheet{attribute(e, "name"), state != "" && state != "visible", byID[attribute(e, "id")]})
		}
		return nil
	})
	if err == nil {
		err = b.readStyles(byType["styles"])
	}
	if err == nil {
		err = b.walk(byType["sharedStrings"], b.addString)
	}
	return b, err
}

func isFalse(value string) bool { return value == "0" || value == "false" }

// walk visits the elements of a part, if the workbook has it.
func (b *Book) walk(name string, visit func(*part, *xml.StartElement) error) error {
	f := b.files[name]
	if f == nil {
		return nil
	}
	p, err := openPart(f)
	for err == nil {
		var e *xml.StartElement
		if e, err = p.child(0); err == nil {
			err = visit(p, e)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (b *Book) addString(p *part, e *xml.StartElement) (err error) {
	if e.Name.Local != "si" {
		return nil
	}
	if b.shared, err = p.appendRichText(b.shared); err != nil {
		return err
	}
	if b.starts = append(b.starts, uint32(len(b.shared))); len(b.shared)+4*len(b.starts) > table.MaxWorkbookText {
		return fmt.Errorf("the workbook has more than the limit of %d MiB of distinct text; save the sheet as CSV", table.MaxWorkbookText>>20)
	}
	p.renew()
	return nil
}
