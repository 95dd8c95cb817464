package dataset

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// workbook has a sheet of notes, and then "Data". Its styles show a number as it is (0), rounded (1), as a
// date (2), as a year (3), like a time though it is none (4), and as elapsed hours (5).
func workbook(columns, rows string) string { return workbookWith("", columns, rows) }

func workbookWith(settings, columns, rows string) string {
	return zipOf(
		"xl/workbook.xml", `<workbook xmlns:r="r"><sheets><sheet name="Notes" r:id="n"/><sheet name="Data" r:id="d"/></sheets>`+settings+`</workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="n" Target="worksheets/sheet1.xml"/><Relationship Id="d" Target="/xl/Other.xml"/></Relationships>`,
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy"/><numFmt numFmtId="165" formatCode="0&quot;:00&quot;"/></numFmts>
			<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
			<cellXfs><xf/><xf numFmtId="1"/><xf numFmtId="22"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="46"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml", `<sst><si><t>none</t></si><si><r><t>d</t></r> <r><t>_x0061_y</t></r><rPh><t>sound</t></rPh></si></sst>`,
		"xl/worksheets/sheet1.xml", `<worksheet><sheetData><row><c t="s"><v>0</v></c></row></sheetData></worksheet>`,
		"xl/other.xml", `<x:worksheet xmlns:x="x"><cols>`+columns+`</cols><sheetData>`+rows+`</sheetData></x:worksheet>`)
}

func textCells(texts ...string) (cells string) {
	for _, text := range texts {
		cells += `<c t="inlineStr"><is><t>` + text + `</t></is></c>`
	}
	return cells
}

func styled(style int, v float64) string { return fmt.Sprintf(`<c s="%d"><v>%v</v></c>`, style, v) }

func sheetRows(rows ...string) string { return "<row>" + strings.Join(rows, "</row><row>") + "</row>" }

var datedRows = `<row r="2"><c r="B2" t="s"><v>1</v></c>` + textCells("a", "b") + `</row>` +
	`<row><c/>` + styled(2, 45688.604166666664) + styled(1, 1.5) + `<c><f>1+1</f><v>2</v></c></row>` +
	`<row r="5"><c/>` + styled(2, 45689) + styled(1, 1) + `</row><row><c/>` + styled(2, 45690) + styled(1, 3) + textCells("4.25") + `</row>`

func TestWorkbook(t *testing.T) {
	dated, names := workbook("", datedRows), textCells("a", "b")
	commas := workbook("", sheetRows(names, textCells("1,5", "1.200")))
	plainRow := sheetRows(styled(0, 1) + styled(0, 2))
	runCases(t, "data.xlsx", []readCase{
		{name: "first sheet with numbers", data: dated, want: plain, says: `"day" (times)` + "\n"},
		{name: "place of a cell", data: dated, opts: Options{Sheet: "data", Missing: MissingError}, says: `row 5, column "b"`},
		{name: "no such sheet", data: dated, opts: Options{Sheet: "x"}, says: `"Notes", "Data"`},
		{name: "text that may be thousands", data: commas, says: "`Decimal`"},
		{name: "text that is", data: commas, opts: Options{Decimal: ",", Sheet: "2"}, want: "a,b | 1.5 1200"},
		{name: "formats, not displays", data: workbook("", sheetRows(names, styled(3, 45688)+styled(4, 7))), want: "b | 7", says: `"a" (times)`},
		{name: "a late date among numbers", data: workbook("", sheetRows(names)+strings.Repeat(plainRow, 1100)+sheetRows(styled(2, 45778))), says: `row 1102, column "a": "2025-05-01`},
		{name: "durations", data: workbook("", sheetRows(names, styled(5, 1.5)+styled(0, 7))), want: "a,b | 129600 7", says: "in seconds"},
		{name: "hidden rows", data: workbook("", plainRow+`<row hidden="1">`+styled(0, 3)+styled(0, 4)+`</row><row hidden="1"/>`), want: "| 1 2; 3 4", says: "filters out 1 row,"},
		{name: "hidden columns", data: workbook(`<col min="2" max="9" hidden="true"/>`, sheetRows(names)+plainRow), want: "a,b | 1 2", says: `like the others: "b"`},
		{name: "sheet breaks off", data: workbook("", plainRow+"<row>"), says: "cut short"},
		{name: "cells out of order", data: workbook("", sheetRows(`<c r="B1"/><c r="A1"/>`)), says: "out of place"},
	})
	if got, want := mustDrain(t, mustOpen(t, "", dated, Options{TimeColumn: "day"})).times[0], time.Date(2025, 1, 31, 14, 30, 0, 0, time.UTC); !got.Equal(want) {
		t.Errorf("the time is %v, want %v", got, want)
	}
	checkTruncation(t, "data.xlsx", []byte(dated), 97)
}

func TestFormulasThatWereNeverCalculated(t *testing.T) {
	const marked, refused = `<calcPr calcId="124519" fullCalcOnLoad="1"/>`, `row 3, column "b": the formula was never calculated`
	book := func(settings, first, result string) string {
		return workbookWith(settings, "", sheetRows(textCells("a", "b"), styled(0, 1)+styled(0, 2), first+"<c><f>A2</f><v>"+result+"</v></c>"))
	}
	three := styled(0, 3)
	runCases(t, "data.xlsx", []readCase{
		{name: "a placeholder", data: book(marked, three, "0"), says: refused},
		{name: "in manual mode", data: book(`<calcPr calcMode="manual" calcOnSave="0"/>`, three, "0"), says: refused},
		{name: "no result", data: book("", three, ""), says: refused},
		{name: "a true 0", data: book(`<calcPr calcId="191029"/>`, three, "0"), want: "a,b | 1 2; 3 0", says: "Data"},
		{name: "a result that the writer was given", data: book(marked, three, "4"), want: "a,b | 1 2; 3 4", says: "Data"},
		{name: "left out", data: book(marked, three, "0"), opts: Options{Exclude: []string{"b"}}, want: "a | 1; 3", says: "Data"},
		{name: "in a total", data: book(marked, textCells("Total"), "0"), want: "a,b | 1 2", says: "as a total"},
	})
}

// FuzzWorkbook varies the sheet inside the archive, as most changes to the archive fail its checksums.
func FuzzWorkbook(f *testing.F) {
	f.Add(datedRows, uint8(0))
	f.Add(sheetRows(styled(5, 1.5)+`<c t="b"><v>1</v></c>`), uint8(8))
	f.Fuzz(func(t *testing.T, rows string, bits uint8) {
		_, _ = checkInput(t, strings.NewReader(workbook("", rows)), fuzzOptions("", bits))
	})
}
