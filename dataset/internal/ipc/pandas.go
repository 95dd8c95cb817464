package ipc

import (
	"encoding/json"
	"math"
	"strings"
	"time"
)

// PandasTypes returns the dtype of each column, from what pandas notes about a frame.
func PandasTypes(notes []byte) map[string]string {
	var pandas struct {
		Columns []struct {
			Name string `json:"field_name"`
			Type string `json:"numpy_type"`
		}
	}
	_ = json.Unmarshal(notes, &pandas) // what cannot be read says nothing
	types := map[string]string{}
	for _, column := range pandas.Columns {
		types[column.Name] = column.Type
	}
	return types
}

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
	types := PandasTypes(s.Pandas)
	for _, f := range s.Fields {
		if start := PeriodStart(types[f.Name]); start != nil && f.Type == Int && f.Size == 8 && f.index == nil {
			f.Type, f.Naive, f.period = Timestamp, true, start
		}
	}
}
