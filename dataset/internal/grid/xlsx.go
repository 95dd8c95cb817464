package grid

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/dataset/internal/xlsx"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// sheetSource reads one sheet of a workbook. Numbers are taken as stored, not as displayed.
type sheetSource struct {
	grid
	rows    *xlsx.Rows
	width   int       // of the sample
	queue   []*record // the sample, to be read again
	record  record
	pending *record // has yet to be taken
	hidden  int64   // rows
}

// OpenWorkbook opens the sheet that the options name, or else the first visible one that has numbers,
// or else the first that has rows.
func OpenWorkbook(archive *zip.Reader, opts *table.Options) (table.Source, error) {
	book, err := xlsx.Open(archive)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, sheet := range book.Sheets {
		names = append(names, sheet.Name)
	}
	if opts.Sheet == "" {
		return chooseSheet(book, names, opts)
	}
	i := schema.Find(names, opts.Sheet)
	if n, _, ok := schema.Positions(opts.Sheet); i < 0 && ok && n <= len(names) {
		i = n - 1
	}
	if i < 0 {
		return nil, fmt.Errorf("no sheet %s for `Sheet`; the workbook has %s", table.Quote(opts.Sheet), table.QuoteAll(names))
	}
	return openSheet(book, book.Sheets[i], opts)
}

func chooseSheet(book *xlsx.Book, names []string, opts *table.Options) (table.Source, error) {
	var chosen *sheetSource
	var name string
	for _, sheet := range book.Sheets {
		if sheet.Hidden {
			continue
		}
		s, err := openSheet(book, sheet, opts)
		if errors.Is(err, table.ErrNoRows) {
			continue
		} else if err != nil {
			return nil, fmt.Errorf("sheet %s: %w", table.Quote(sheet.Name), err)
		}
		hasNumbers := slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.IsValue() })
		if chosen == nil || hasNumbers {
			chosen, name = s, sheet.Name
		}
		if hasNumbers {
			break
		}
	}
	if chosen == nil {
		return nil, table.ErrNoRows
	}
	if len(names) > 1 {
		chosen.Note("read the sheet %s of %s; `Sheet` chooses another", table.Quote(name), table.QuoteAll(names))
	}
	return chosen, nil
}

func openSheet(book *xlsx.Book, sheet xlsx.Sheet, opts *table.Options) (s *sheetSource, err error) {
	s = &sheetSource{}
	s.Unit, s.Opts, s.MixesTypes = "row", opts, true
	if s.rows, err = book.Rows(sheet); err != nil {
		return nil, err
	}
	if err := s.takeSample(); err != nil {
		return nil, err
	}
	if err := s.learn(s.queue, 0); err != nil {
		return nil, err
	}
	if !s.hasRows {
		return nil, table.ErrNoRows
	}
	var hidden []string
	for j, c := range s.Columns {
		if !c.Padding && slices.ContainsFunc(s.rows.HiddenColumns, func(r [2]int) bool { return r[0] <= j+1 && j+1 <= r[1] }) {
			hidden = append(hidden, s.Label(j))
		}
	}
	if len(hidden) > 0 {
		s.Note("hidden columns count like the others: %s", table.JoinSome(hidden))
	}
	return s, nil
}

func (s *sheetSource) takeSample() error {
	for size := 0; len(s.queue) < table.SampleRows && (size < table.SampleBytes || len(s.queue) < table.MinSampleRows); {
		if err := s.nextRecord(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		s.queue, s.width = append(s.queue, s.record.clone()), max(s.width, s.record.extent())
		size += len(s.record.text) + s.record.len()
	}
	for _, r := range s.queue {
		s.fit(r)
	}
	return nil
}

// nextRecord passes over rows that have no cell filled.
func (s *sheetSource) nextRecord() error {
	for {
		if err := s.rows.Next(); err != nil {
			return err
		}
		s.record = record{place: s.rows.Number, text: s.rows.Text, ends: s.rows.Ends}
		if s.record.place > int64(s.Opts.SkipLines) && s.record.extent() > 0 {
			if s.rows.Hidden {
				s.hidden++
			}
			return nil
		}
	}
}

// fit gives a record the width of the sample, since a sheet's rows just stop.
func (s *sheetSource) fit(r *record) {
	for r.len() < s.width {
		r.endCell()
	}
	r.ends = r.ends[:s.width]
}

func (s *sheetSource) Read(b *table.Block) error {
	for !b.Full() {
		if s.pending == nil && len(s.queue) > 0 {
			s.pending, s.queue = s.queue[0], s.queue[1:]
		} else if s.pending == nil {
			if err := s.nextRecord(); err != nil {
				if s.hidden > 0 {
					s.Warn("the sheet hides or filters out %s, and these are read too; copy the visible rows to a new sheet to use them alone", show.Plural(s.hidden, "row"))
				}
				return s.finish(err)
			}
			s.pending = &s.record
			s.fit(s.pending)
		}
		before := b.Rows
		again, err := s.take(b, s.pending)
		if err == nil && b.Rows > before {
			err = s.checkCalculated(b)
		}
		if err != nil {
			return err
		} else if !again {
			s.pending = nil
		}
	}
	return nil
}

// checkCalculated takes the block's last row back if a wanted cell of it is a formula without a result.
func (s *sheetSource) checkCalculated(b *table.Block) error {
	place := b.Places[b.Rows-1]
	for _, j := range s.rows.Uncalculated[place] {
		if j < len(b.Targets) && b.Targets[j].Role != table.Ignored && !s.Columns[j].Padding {
			b.Rows--
			return s.CellError(place, j, errUncalculated)
		}
	}
	delete(s.rows.Uncalculated, place)
	return nil
}

var errUncalculated = errors.New("the formula was never calculated, so the workbook holds no result for it; " +
	"open the workbook in a spreadsheet program, recalculate and save it, or leave the column out with `Exclude`")
