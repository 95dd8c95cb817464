package ipc

import (
	"encoding/json"
	"math"
	"strings"
	"time"
)

// A PandasColumn is what pandas notes about a column of a frame.
type PandasColumn struct {
	Name    string `json:"field_name"`
	Type    string `json:"numpy_type"`
	IsIndex bool   `json:"-"`
}

// PandasColumns reads pandas' notes in a Parquet or Arrow file.
func PandasColumns(notes []byte) map[string]PandasColumn {
	var pandas struct {
		Columns []PandasColumn
		Index   []any `json:"index_columns"` // the names of those that are stored, and ranges
	}
	_ = json.Unmarshal(notes, &pandas) // what cannot be read says nothing
	columns := map[string]PandasColumn{}
	for _, column := range pandas.Columns {
		columns[column.Name] = column
	}
	for _, index := range pandas.Index {
		if name, isStored := index.(string); isStored {
			columns[name] = PandasColumn{name, columns[name].Type, true}
		}
	}
	return columns
}

// IsPeriod reports a column of months, business days or the like, which are stored as counts.
func (c PandasColumn) IsPeriod() bool { return strings.HasPrefix(c.Type, "period[") }

// PeriodStart returns, for a dtype such as period[M] or period[W-SUN], the time at which the period with a stored
// number starts. It returns nil for business days and for any other dtype.
func PeriodStart(dtype string) func(n int64) time.Time {
	frequency, isPeriod := strings.CutPrefix(strings.TrimSuffix(dtype, "]"), "period[")
	unit, last, _ := strings.Cut(strings.TrimLeft(frequency, "0123456789"), "-") // a multiple does not change the numbers
	if !isPeriod {
		return nil
	}
	if months := map[string]int64{"M": 1, "Q": 3, "Y": 12, "A": 12}[unit]; months > 0 {
		early := 0 // a year that ends before December starts in the one before
		if end, err := time.Parse("Jan", last); err == nil {
			early = int(time.December - end.Month())
		}
		return func(n int64) time.Time { return time.Unix(0, 0).UTC().AddDate(0, int(n*months)-early, 0) }
	}
	if unit == "W" {
		first := strings.Index("SUN MON TUE WED THU FRI SAT", last)/4 - 10 // the day on which week 0 starts
		return func(n int64) time.Time { return time.Unix((7*n+int64(first))*secondsPerDay, 0).UTC() }
	}
	if seconds := map[string]int64{"D": secondsPerDay, "h": 3600, "H": 3600, "min": 60, "T": 60, "s": 1, "S": 1}[unit]; seconds > 0 {
		return func(n int64) time.Time { return time.Unix(n*seconds, 0).UTC() }
	}
	if scale := map[string]int{"ms": 3, "L": 3, "us": 6, "U": 6, "ns": 9, "N": 9}[unit]; scale > 0 {
		return func(n int64) time.Time { return Ticks(n, scale) }
	}
	return nil
}

// Ticks returns the time that lies n units of 10^-scale seconds after the start of 1970.
func Ticks(n int64, scale int) time.Time {
	perSecond := int64(math.Pow10(scale))
	return time.Unix(n/perSecond, n%perSecond*(1e9/perSecond)).UTC()
}

// applyPandas makes times of the integers as which pandas stores periods.
func (s *Schema) applyPandas() {
	for _, f := range s.Fields {
		if start := PeriodStart(s.Pandas[f.Name].Type); start != nil && f.Type == Int && f.Size == 8 && f.index == nil {
			f.Type, f.Naive, f.period = Timestamp, true, start
		}
	}
}
