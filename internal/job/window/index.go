package window

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// IndexName is that of a sketch without rows, which holds the settings of a folder's windows, and these notes.
const (
	IndexName = "_index"

	lengthNote = "window.length"
	zoneNote   = "window.zone"
	readNote   = "window.read"
	fixedKNote = "window.fixed-k"
)

// remembered are the reading options that a folder keeps, besides those that any sketch does.
var remembered = strings.Fields("Columns Exclude Categorical TimeColumn TimeFormat Missing Delimiter Decimal Header SkipLines Encoding Sheet")

// Settings are what a folder knows of its windows beyond a sketch's options.
type Settings struct {
	Calendar
	Read dataset.Options
	// FixedK says that each window keeps K clusters, however few its rows.
	FixedK bool
}

// emptied returns a sketch with the settings and the columns of a model, and no rows.
func emptied(model *streamsw.Sketch) (*streamsw.Sketch, error) {
	empty, err := row.New(row.LayoutOf(model, ""), dataset.Options{}, model.Options())
	if err == nil {
		row.CopyNotes(empty, model)
	}
	return empty, err
}

// NoteIn makes a sketch without rows the index of a folder.
func (s Settings) NoteIn(index *streamsw.Sketch) {
	options := map[string]any{}
	for _, name := range remembered {
		if value := reflect.ValueOf(s.Read).FieldByName(name); !value.IsZero() {
			options[name] = value.Interface()
		}
	}
	note, _ := json.Marshal(options) // text and numbers always encode
	index.SetNote(readNote, string(note))
	index.SetNote(lengthNote, fmt.Sprint(s.Length))
	index.SetNote(zoneNote, s.Zone.String())
	if s.FixedK {
		index.SetNote(fixedKNote, "true")
	}
}

// settingsOf reads an index of any version. Before version 3 the zone was UTC, and only the time column was noted.
func settingsOf(index *streamsw.Sketch) (s Settings, err error) {
	var lengthErr, zoneErr error
	s.Length, lengthErr = LengthOf(index.Note(lengthNote))
	s.Zone, zoneErr = dataset.LoadZone(index.Note(zoneNote))
	s.Read.TimeColumn = index.Note(core.NoteTime)
	if cmp.Or(lengthErr, zoneErr, json.Unmarshal([]byte(cmp.Or(index.Note(readNote), "{}")), &s.Read)) != nil {
		return Settings{}, fmt.Errorf("%w: the notes %s, %s and %s cannot all be read", streamsw.ErrDamaged, lengthNote, zoneNote, readNote)
	}
	s.Read.TimeZone = s.Zone.String()
	s.FixedK = index.Note(fixedKNote) != ""
	return s, nil
}

// Complete gives reading options the folder's, where they have none.
func (s Settings) Complete(read dataset.Options) dataset.Options {
	for _, name := range append(slices.Clip(remembered), "TimeZone") {
		if field := reflect.ValueOf(&read).Elem().FieldByName(name); field.IsZero() {
			field.Set(reflect.ValueOf(s.Read).FieldByName(name))
		}
	}
	return read
}

// IsFolder reports whether a path is a folder of windows. An address with an extension or a glob is not looked at.
func IsFolder(folder string) bool {
	if storage.IsRemote(folder) && strings.ContainsAny(path.Base(folder), ".*?[") {
		return false
	}
	entry, err := storage.Stat(context.Background(), storage.Join(folder, IndexName))
	return err == nil && entry.Regular
}

// CalendarIn returns the calendar of a folder, which is zero if it has no index.
func CalendarIn(folder string) Calendar {
	index, err := streamsw.Load(storage.Join(folder, IndexName))
	if err != nil {
		return Calendar{}
	}
	settings, _ := settingsOf(index)
	return settings.Calendar
}

// adopt gives a folder that Beam wrote without an index one as version 2 had it. Its windows have the length, or else
// the one that their names show.
func (f *Folder) adopt(length Length) error {
	names, err := f.store.names()
	if slices.Contains(names, IndexName) && storage.IsRemote(f.path) { // another run has just made it
		return f.Reload(length)
	}
	finished := slices.Contains(names, storage.SuccessMark)
	names = slices.DeleteFunc(names, func(name string) bool { _, ok := StartOf(name); return !ok })
	if err != nil || len(names) == 0 {
		f.isNew = true
		return err
	}
	if !finished {
		return fmt.Errorf("%s has windows but no %s, which says what they hold; restore it or use a new folder", f.path, IndexName)
	}
	shown := CalendarOfFiles(names).Length
	if length == (Length{}) && len(names) >= 3 {
		length = shown
	}
	if length.Seconds == 0 || slices.ContainsFunc(names, func(name string) bool {
		start, _ := StartOf(name)
		return (start.Unix()-firstMonday)%length.Seconds != 0
	}) {
		return fmt.Errorf("%s does not say how long its windows are; give the `Window` that it was made with", f.path)
	}
	first, _, err := f.read(names[0])
	if err != nil {
		return err
	}
	f.index, err = emptied(first)
	if err != nil {
		return err
	}
	f.index.SetNote(lengthNote, length.String())
	f.Settings, err = settingsOf(f.index)
	return err
}
