package monitor

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/streamsw/streamsw/analysis"
)

// A remark is what [Check] keeps with a window, so that a rerun gives the same answer and posts nothing twice.
type remark struct {
	// Judged lists the windows of the runs whose input ended in this one.
	Judged []int64 `json:"judged,omitempty"`
	// Partial says that rows were still to come when it was judged.
	Partial bool `json:"partial,omitempty"`
	// Posted has a checksum of each finding that was delivered: this window's, and those of missing ones just before it.
	Posted []uint32 `json:"posted,omitempty"`
}

func (c *checker) remark(index int64) (r remark, err error) {
	w, err := c.folder.Load(index)
	if err == nil {
		_ = json.Unmarshal([]byte(w.Remark()), &r) // a window that was never checked has none
	}
	return r, err
}

func (c *checker) changeRemark(index int64, change func(*remark) error) error {
	return c.folder.ChangeRemark(index, func(old string) (string, error) {
		var r remark
		_ = json.Unmarshal([]byte(old), &r)
		err := change(&r)
		text, _ := json.Marshal(r) // numbers always encode
		return string(text), err
	})
}

// recordDueWindows returns the remark of the input's last window, with the windows that this run answers for as Judged.
// They are those that the input changed, now or in an earlier run that ended where it does. So a table that is given
// whole every day is not blamed again for its old incidents. The window before them is due too, if it could not be
// judged in full when it came.
func (c *checker) recordDueWindows() (kept remark, err error) {
	last, changed := c.touched[len(c.touched)-1], c.folder.Counts.Changed
	err = c.changeRemark(last, func(r *remark) error {
		due := slices.DeleteFunc(slices.Concat(changed, r.Judged), func(index int64) bool { return !slices.Contains(c.touched, index) })
		if len(due) == 0 {
			due = c.touched
		}
		due = slices.Concat(due, []int64{last})
		if before := c.storedBefore(slices.Min(due)); len(before) > 0 {
			previous := before[len(before)-1]
			earlier, err := c.remark(previous)
			if err != nil {
				return err
			}
			if earlier.Partial && (r.Judged == nil || slices.Contains(r.Judged, previous)) {
				due = append(due, previous)
			}
		}
		slices.Sort(due)
		r.Judged = slices.Compact(due)
		kept = *r
		return nil
	})
	return kept, err
}

// conclude records whether the last window was partial, and posts the findings that have not been posted.
func (c *checker) conclude(result *CheckResult, kept remark, hook *webhook) error {
	last := slices.Max(kept.Judged)
	partial := slices.ContainsFunc(result.Windows, func(w analysis.Window) bool { return w.Index == last && w.State == analysis.Partial })
	if partial != kept.Partial {
		if err := c.changeRemark(last, func(r *remark) error { r.Partial = partial; return nil }); err != nil {
			return err
		}
	}
	if hook == nil {
		return nil
	}
	news := &CheckResult{Drift: true, Name: result.Name, Warnings: result.Warnings}
	posted := map[int64][]uint32{}
	for _, w := range result.Windows {
		if !w.Result.Drift {
			continue
		}
		keeper := c.stored[len(c.storedBefore(w.Index))]
		kept, err := c.remark(keeper)
		if err != nil {
			return err
		}
		fresh := *w.Result
		fresh.Findings, fresh.Cells = nil, nil
		for _, f := range w.Result.Findings {
			key := crc32.ChecksumIEEE(fmt.Append(nil, w.Index, f.Change, f.Columns, f.Segment))
			if !slices.Contains(kept.Posted, key) {
				fresh.Findings, posted[keeper] = append(fresh.Findings, f), append(posted[keeper], key)
			}
		}
		if fresh.Findings != nil {
			w.Result = &fresh
			news.Windows, news.Findings = append(news.Windows, w), slices.Concat(fresh.Findings, news.Findings)
		}
	}
	if news.Windows == nil {
		return nil
	}
	if err := hook.post(c.Context, news.Lines(), news); err != nil {
		return err
	}
	for index, keys := range posted {
		if err := c.changeRemark(index, func(r *remark) error { r.Posted = append(r.Posted, keys...); return nil }); err != nil {
			return err
		}
	}
	return nil
}
