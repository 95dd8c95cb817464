package grid

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// sheetSource reads one sheet of a workbook. Numbers are taken as stored, not as displayed.
type sheetSource struct {
	grid
	rows     *excelize.Rows
	row      int64
	queue    []*record // the sample, to be read again
	record   record
	pending  *record // has yet to be taken
	dates    []int   // for each column, how many more of its sampled numbers show as dates than not
	date1904 bool
}

// guard turns a panic of the workbook library into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the workbook is damaged: %s", table.Quote(fmt.Sprint(cause)))
	}
}

func OpenWorkbook(in *input.Input, archive *zip.Reader, data *io.SectionReader, opts *table.Options) (src table.Source, err error) {
	defer guard(&err)
	if err := checkWorkbook(archive); err != nil {
		return nil, err
	}
	limits := excelize.Options{UnzipSizeLimit: table.MaxWorkbookBytes, UnzipXMLSizeLimit: 8 << 20}
	var book *excelize.File
	if in.File != nil {
		book, err = excelize.OpenFile(in.Name, limits)
	} else {
		book, err = excelize.OpenReader(data, limits)
	}
	if book != nil {
		in.OnClose(book.Close)
	}
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %s", table.Quote(err.Error()))
	}
	names := book.GetSheetList()
	if opts.Sheet == "" {
		return chooseSheet(in, book, names, opts)
	}
	i := slices.IndexFunc(names, func(name string) bool { return table.Fold(name) == table.Fold(opts.Sheet) })
	if n, _, ok := table.ParsePositions(opts.Sheet); i < 0 && ok && n <= len(names) {
		i = n - 1
	}
	if i < 0 {
		return nil, fmt.Errorf("no sheet %s for `Sheet`; the workbook has %s", table.Quote(opts.Sheet), table.QuoteAll(names))
	}
	return openSheet(in, book, names[i], opts)
}

// chooseSheet opens the first visible sheet that has numbers, or else the first that has rows.
func chooseSheet(in *input.Input, book *excelize.File, names []string, opts *table.Options) (table.Source, error) {
	var chosen *sheetSource
	var name string
	for _, candidate := range names {
		if visible, err := book.GetSheetVisible(candidate); err == nil && !visible {
			continue
		}
		s, err := openSheet(in, book, candidate, opts)
		if errors.Is(err, table.ErrNoRows) {
			continue
		} else if err != nil {
			return nil, fmt.Errorf("sheet %s: %w", table.Quote(candidate), err)
		}
		hasNumbers := slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.Kind == table.Numeric })
		if chosen == nil || hasNumbers {
			chosen, name = s, candidate
		}
		if hasNumbers {
			break
		}
	}
	if chosen == nil {
		return nil, table.ErrNoRows
	}
	if len(names) > 1 {
		chosen.Notes = append(chosen.Notes, fmt.Sprintf("read the sheet %s of %s; `Sheet` chooses another", table.Quote(name), table.QuoteAll(names)))
	}
	return chosen, nil
}

func openSheet(in *input.Input, book *excelize.File, name string, opts *table.Options) (*sheetSource, error) {
	s := &sheetSource{}
	s.Unit, s.Opts, s.MixesTypes = "row", opts, true
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		s.date1904 = *props.Date1904
	}
	var err error
	if s.rows, err = book.Rows(name); err != nil {
		return nil, errors.New(table.Quote(err.Error()))
	}
	in.OnClose(s.rows.Close)
	// Only the displayed form of a cell tells a date from a number.
	displayed, err := book.Rows(name)
	if err != nil {
		return nil, errors.New(table.Quote(err.Error()))
	}
	defer displayed.Close()
	if err := s.takeSample(displayed); err != nil {
		return nil, err
	}
	if err := s.learn(s.queue, 0); err != nil {
		return nil, err
	}
	if !s.hasRows {
		return nil, table.ErrNoRows
	}
	return s, nil
}

func (s *sheetSource) takeSample(displayed *excelize.Rows) error {
	var rows [][]string
	var places []int64
	for size := 0; len(rows) < table.SampleRows && (size < table.SampleBytes || len(rows) < table.MinSampleRows); {
		cells, err := s.nextCells()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		displayed.Next()
		shown, _ := displayed.Columns() // a fault is the same as that of the stored cells
		if s.row <= int64(s.Opts.SkipLines) || strings.TrimSpace(strings.Join(cells, "")) == "" {
			continue
		}
		for j, cell := range cells {
			if size += len(cell) + 1; j == len(s.dates) {
				s.dates = append(s.dates, 0)
			}
			if _, err := strconv.ParseFloat(cell, 64); err == nil && j < len(shown) && s.showsDate(shown[j]) {
				s.dates[j]++
				cells[j] = s.dateText(cell)
			} else if err == nil {
				s.dates[j]--
			}
		}
		rows, places = append(rows, cells), append(places, s.row)
	}
	for i, cells := range rows {
		r := new(record)
		s.fillRecord(r, cells, places[i])
		s.queue = append(s.queue, r)
	}
	return nil
}

var monthNames = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")

// showsDate judges a number by its display, which may also be such as "1,234.50 €" or "3 kg".
func (s *sheetSource) showsDate(shown string) bool {
	if _, reading := s.Classify([]byte(shown)); reading != table.Words {
		return false
	}
	hasMonth := slices.ContainsFunc(monthNames, func(month string) bool { return strings.Contains(strings.ToLower(shown), month) })
	digitsAndMarks := strings.Trim(shown, "0123456789-.") == "" && strings.ContainsAny(shown, "-.")
	return hasMonth || digitsAndMarks || strings.ContainsAny(shown, ":年月") || strings.Count(shown, "/") == 2
}

func (s *sheetSource) dateText(cell string) string {
	if serial, err := strconv.ParseFloat(cell, 64); err == nil && serial < 3e6 {
		if t, err := excelize.ExcelDateToTime(serial, s.date1904); err == nil {
			return t.Round(time.Millisecond).Format(time.RFC3339Nano)
		}
	}
	return cell
}

func (s *sheetSource) nextCells() ([]string, error) {
	more := s.rows.Next()
	cells, err := []string(nil), s.rows.Error()
	if s.row++; more {
		cells, err = s.rows.Columns(excelize.Options{RawCellValue: true})
	}
	if err != nil {
		return nil, fmt.Errorf("row %d: %s", s.row, table.Quote(err.Error()))
	} else if !more {
		return nil, io.EOF
	}
	return cells, nil
}

// fillRecord pads the cells to the width of the sample, since a sheet's rows just stop.
func (s *sheetSource) fillRecord(r *record, cells []string, place int64) {
	r.reset(place)
	for j := range s.dates {
		if j < len(cells) {
			r.text = append(r.text, cells[j]...)
		}
		r.endCell()
	}
}

func (s *sheetSource) Read(b *table.Block) (err error) {
	defer guard(&err)
	for !b.Full() {
		if s.pending == nil && len(s.queue) > 0 {
			s.pending, s.queue = s.queue[0], s.queue[1:]
		} else if s.pending == nil {
			if err := s.nextRecord(); err != nil {
				return s.finish(err)
			}
		}
		again, err := s.take(b, s.pending)
		if err != nil {
			return err
		} else if !again {
			s.pending = nil
		}
	}
	return nil
}

func (s *sheetSource) nextRecord() error {
	cells, err := s.nextCells()
	if err != nil {
		return err
	}
	for j := range min(len(cells), len(s.dates)) {
		if s.dates[j] > 0 {
			cells[j] = s.dateText(cells[j])
		}
	}
	s.fillRecord(&s.record, cells, s.row)
	s.pending = &s.record
	return nil
}

// checkWorkbook refuses parts that are too large, damaged or cut short. The sheet reader would
// take a sheet that breaks off for one that ends.
func checkWorkbook(archive *zip.Reader) error {
	var total, held uint64
	for _, f := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))
		isSheet, size := strings.HasPrefix(name, "xl/worksheets/sheet"), min(f.UncompressedSize64, table.MaxWorkbookBytes+1)
		if total += size; !isSheet && name != "xl/sharedstrings.xml" {
			held += size
		}
		if total > table.MaxWorkbookBytes || held > table.MaxWorkbookExtras {
			return fmt.Errorf("the workbook unzips to more than the limit of %d GiB, or of %d MiB besides its cells", table.MaxWorkbookBytes>>30, table.MaxWorkbookExtras>>20)
		}
	}
	for _, f := range archive.File {
		if name := strings.ToLower(f.Name); strings.HasPrefix(name, "xl/worksheets/sheet") && strings.HasSuffix(name, ".xml") {
			if err := checkSheet(f); err != nil {
				return fmt.Errorf("the workbook is damaged in %s: %w", table.Quote(f.Name), table.Truncation(err))
			}
		}
	}
	return nil
}

func checkSheet(f *zip.File) error {
	member, err := f.Open()
	if err != nil {
		return err
	}
	defer member.Close()
	if _, err := io.CopyN(io.Discard, member, max(0, int64(f.UncompressedSize64)-256)); err != nil {
		return err
	}
	tail, err := io.ReadAll(member)
	if err == nil && !strings.HasSuffix(strings.TrimSpace(string(tail)), "worksheet>") && !strings.Contains(string(tail), "<sheetData/>") {
		return table.ErrTruncated
	}
	return err
}
