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

func remarkOf(text string) (r remark) {
	_ = json.Unmarshal([]byte(text), &r) // a window that was never checked has none
	return r
}

func (c *checker) remark(index int64) (remark, error) {
	w, err := c.folder.Load(index)
	if err != nil {
		return remark{}, err
	}
	return remarkOf(w.Remark()), nil
}

func (c *checker) changeRemark(index int64, change func(*remark)) error {
	return c.folder.ChangeRemark(index, func(old string) string {
		r := remarkOf(old)
		change(&r)
		text, _ := json.Marshal(r) // numbers always encode
		return string(text)
	})
}

// dueWindows lists in order those that this run answers for, and records them. They are the windows that the input
// changed, now or in an earlier run that ended where it does. So a table that is given whole every day is not blamed
// again for its old incidents. The window before them is due too, if it could not be judged in full when it came.
func (c *checker) dueWindows() ([]int64, error) {
	last := c.touched[len(c.touched)-1]
	kept, err := c.remark(last)
	if err != nil {
		return nil, err
	}
	due := slices.DeleteFunc(slices.Concat(c.counts.Changed, kept.Judged), func(index int64) bool { return !slices.Contains(c.touched, index) })
	if len(due) == 0 {
		due = c.touched
	}
	due = slices.Concat(due, []int64{last})
	if before := c.storedBefore(slices.Min(due)); len(before) > 0 {
		previous := before[len(before)-1]
		earlier, err := c.remark(previous)
		if err != nil {
			return nil, err
		}
		if earlier.Partial && (kept.Judged == nil || slices.Contains(kept.Judged, previous)) {
			due = append(due, previous)
		}
	}
	slices.Sort(due)
	due = slices.Compact(due)
	if err := c.changeRemark(last, func(r *remark) { r.Judged = due }); err != nil {
		return nil, err
	}
	c.stored, err = c.folder.Windows() // an empty input's window is there only now
	return due, err
}

// conclude records whether the last window was partial, and posts the findings that have not been posted.
func (c *checker) conclude(result *CheckResult, due []int64, hook *webhook) error {
	last := due[len(due)-1]
	partial := slices.ContainsFunc(result.Windows, func(w analysis.Window) bool { return w.Index == last && w.State == analysis.Partial })
	if err := c.changeRemark(last, func(r *remark) { r.Partial = partial }); err != nil || hook == nil {
		return err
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
		if err := c.changeRemark(index, func(r *remark) { r.Posted = append(r.Posted, keys...) }); err != nil {
			return err
		}
	}
	return nil
}
