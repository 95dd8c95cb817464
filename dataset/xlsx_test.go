package dataset

import (
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// workbook has a sheet of notes, then the rows from cell B2 of "Data", with column C shown rounded.
func workbook(t testing.TB, rows ...[]any) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	defer book.Close()
	must(book.SetSheetCol("Sheet1", "A1", &[]string{"Notes", "none"}))
	_, err := book.NewSheet("Data")
	must(err)
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	must(err)
	must(book.SetColStyle("Data", "C", rounded))
	for i, row := range rows {
		cell, _ := excelize.CoordinatesToCellName(2, 2+i)
		must(book.SetSheetRow("Data", cell, &row))
	}
	buffer, err := book.WriteToBuffer()
	must(err)
	return buffer.String()
}

func TestWorkbook(t *testing.T) {
	day := time.Date(2025, 1, 31, 14, 30, 0, 0, time.UTC)
	dated := workbook(t, []any{"day", "a", "b"}, []any{day, 1.5, 2}, nil, []any{day, 1}, []any{day, 3, "4.25"})
	commas := workbook(t, []any{"a", "b"}, []any{"1,5", "1.200"})
	runCases(t, "data.xlsx", []readCase{
		{name: "first sheet with numbers", data: dated, want: plain, says: `"day" (dates)` + "\n"},
		{name: "place of a cell", data: dated, opts: Options{Sheet: "data", Missing: MissingError}, says: `row 5, column "b"`},
		{name: "no such sheet", data: dated, opts: Options{Sheet: "x"}, says: `"Sheet1", "Data"`},
		{name: "text that may be thousands", data: commas, says: "`Decimal`"},
		{name: "text that is", data: commas, opts: Options{Decimal: ",", Sheet: "2"}, want: "a,b | 1.5 1200"},
		{name: "sheet breaks off", data: zipOf("xl/workbook.xml", "", "xl/worksheets/sheet1.xml", "<worksheet><sheetData><row>"), says: "cut short"},
	})
	if got := mustDrain(t, mustOpen(t, "", dated, Options{TimeColumn: "day"})); !got.times[0].Equal(day) {
		t.Errorf("the time is %v, want %v", got.times[0], day)
	}
	checkTruncation(t, "data.xlsx", []byte(dated), 499)
}
