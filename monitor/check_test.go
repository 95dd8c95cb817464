package monitor

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/source"
)

const ordersADay = 240

// orderLines returns the lines of some days, counted from 2026-03-02. alter may change a line, or drop it by returning "".
func orderLines(from, to int, alter func(day, row int, line string) string) (lines string) {
	var out strings.Builder
	for day := from; day < to; day++ {
		random := rand.New(rand.NewPCG(uint64(day), 5))
		for row := range ordersADay {
			moment := time.Date(2026, 3, 2+day, 0, 6*row, 0, 0, time.UTC).Format(time.RFC3339)
			line := fmt.Sprintf("%s,%s,%.3f,%.3f\n", moment, []string{"EU", "US"}[random.IntN(2)], 50+random.NormFloat64(), 9+random.NormFloat64())
			if alter != nil {
				line = alter(day, row, line)
			}
			out.WriteString(line)
		}
	}
	return out.String()
}

// sentinelsOn sets wait to -1 in every tenth row of a day.
func sentinelsOn(broken int) func(day, row int, line string) string {
	return func(day, row int, line string) string {
		if day == broken && row%10 == 3 {
			return line[:strings.LastIndex(line, ",")] + ",-1\n"
		}
		return line
	}
}

// A dailyJob has a history of 20 ordinary days, and a webhook that answers with the given statuses and then with 200.
type dailyJob struct {
	*testing.T
	CheckOptions
	statuses []int
	posts    []string
}

func newDailyJob(t *testing.T) *dailyJob {
	j := &dailyJob{T: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var post struct{ Text string }
		if len(j.statuses) > 0 {
			w.WriteHeader(j.statuses[0])
			j.statuses = j.statuses[1:]
		} else if json.NewDecoder(r.Body).Decode(&post) == nil {
			j.posts = append(j.posts, post.Text)
		}
	}))
	t.Cleanup(server.Close)
	retryPause = time.Millisecond
	j.History, j.Notify = filepath.Join(t.TempDir(), "history"), server.URL+"/secret-token"
	j.Window, j.Read.TimeColumn, j.Projections = "1d", "time", 16
	j.expect(orderLines(0, 20, nil), "", 20)
	j.Window, j.Read.TimeColumn = "", ""
	return j
}

func (j *dailyJob) run(lines string) (*CheckResult, error) {
	return Check(j.Context(), source.Source{Name: "orders.csv", Reader: strings.NewReader("time,region,amount,wait\n" + lines)}, j.CheckOptions)
}

// expect checks lines, and the days that are then unusual among so many windows.
func (j *dailyJob) expect(lines, unusual string, windows int) *CheckResult {
	j.Helper()
	result, err := j.run(lines)
	if err != nil {
		j.Fatal(err)
	}
	var names []string
	for _, w := range result.Windows {
		if w.Result.Drift {
			names = append(names, w.Name)
		}
	}
	if strings.Join(names, " ") != unusual || result.Drift != (unusual != "") || len(result.Windows) != windows {
		j.Fatalf("%v of %d windows are unusual, want %q of %d:\n%s", names, len(result.Windows), unusual, windows, strings.Join(result.Lines(), "\n"))
	}
	return result
}

func TestCheckAnswersOnlyForNewRowsAndPostsOnce(t *testing.T) {
	j := newDailyJob(t)
	j.Examples = 3
	for range 2 {
		result := j.expect(orderLines(20, 22, sentinelsOn(20)), "2026-03-22", 2)
		if f := result.Findings[0]; !slices.Equal(f.Examples, []int64{4, 14, 24}) || result.Windows[0].Result.Cells != nil {
			t.Errorf("%s has the examples %v, and cells %v", f.Description, f.Examples, result.Windows[0].Result.Cells)
		}
		if farthest := result.Windows[0].Result.Examples; len(farthest) != 3 || farthest[0]%10 != 4 {
			t.Errorf("rows %v add most to the distance", farthest)
		}
	}
	j.expect(orderLines(0, 23, sentinelsOn(20)), "", 1)
	if len(j.posts) != 1 || !strings.Contains(j.posts[0], "wait: -1 makes up 10%") {
		t.Errorf("posted %q", j.posts)
	}
}

func TestCheckAgreesWithTheTimeline(t *testing.T) {
	j := newDailyJob(t)
	checked := j.expect(orderLines(20, 21, sentinelsOn(20)), "2026-03-22", 1)
	timeline, err := analysis.Timeline(t.Context(), source.Path(j.History), analysis.TimelineOptions{})
	if err != nil {
		t.Fatal(err)
	}
	got, _ := checked.Windows[0].MarshalJSON()
	want, _ := timeline.Windows[20].MarshalJSON()
	if string(got) != string(want) {
		t.Errorf("check gives %s\nand the timeline %s", got, want)
	}
}

func TestCheckReportsAbsentRowsOnce(t *testing.T) {
	j := newDailyJob(t)
	j.expect("", "2026-03-22", 1)
	j.expect(orderLines(21, 22, nil), "", 1)
	for range 2 {
		j.expect(orderLines(23, 24, nil), "2026-03-24", 2)
	}
	j.At = "2026-03-26"
	j.expect("", "2026-03-26", 1)
	if len(j.posts) != 3 {
		t.Errorf("posted %q", j.posts)
	}
}

func TestCheckStoresNothingThatItRefuses(t *testing.T) {
	j := newDailyJob(t)
	timeless := orderLines(20, 21, func(_, _ int, line string) string { return line[strings.Index(line, ","):] })
	if _, err := j.run(timeless); err == nil || !strings.Contains(err.Error(), "240 rows, and none has a time") {
		t.Errorf("rows without times gave %v", err)
	}
	j.Settle = -1
	if _, err := j.run(orderLines(20, 21, nil)); err == nil || !strings.Contains(err.Error(), "`Settle`") {
		t.Errorf("a negative Settle gave %v", err)
	}
	if files, _ := filepath.Glob(filepath.Join(j.History, "*.sws")); len(files) != 20 || j.posts != nil {
		t.Errorf("the folder has %d windows, and %q was posted", len(files), j.posts)
	}
	j.Settle = 0
	if warnings := j.expect(orderLines(20, 21, nil)+timeless, "", 1).Warnings; !strings.Contains(fmt.Sprint(warnings), "240 rows without a time") {
		t.Errorf("the warnings are %v", warnings)
	}
}

func TestADayThatStopsEarlyIsJudgedWhenItIsKnownToBeWhole(t *testing.T) {
	untilEight := orderLines(20, 21, func(_, row int, line string) string { return line[:len(line)*max(0, min(1, 80-row))] })
	j := newDailyJob(t)
	if state := j.expect(untilEight, "", 1).Windows[0].State; state != analysis.Partial {
		t.Errorf("the day is %s", state)
	}
	j.expect(orderLines(21, 22, nil), "2026-03-22", 2)
	j = newDailyJob(t)
	j.At = "2026-03-22"
	j.expect(untilEight, "2026-03-22", 1)
}

func TestAFailedPostIsAnErrorThatHidesTheAddressAndIsTriedAgain(t *testing.T) {
	j := newDailyJob(t)
	broken := orderLines(20, 21, sentinelsOn(20))
	for _, statuses := range [][]int{{503, 503, 429, 500}, {404}, {302}} {
		j.statuses = statuses
		result, err := j.run(broken)
		if !errors.Is(err, ErrNotDelivered) || strings.Contains(err.Error(), "secret") || strings.Contains(err.Error(), "127.0") || !result.Drift || len(j.statuses) > 0 {
			t.Fatalf("after %v: %v, with %v left", statuses, err, j.statuses)
		}
	}
	j.statuses, j.Examples, j.Cells = []int{500}, 1, true
	cells := j.expect(broken, "2026-03-22", 1).Windows[0].Result.Cells
	if len(j.posts) != 1 || cells[0].Number != 4 || cells[0].Cells[3].Text != "-1" {
		t.Errorf("posted %q, and the cells are %v", j.posts, cells)
	}
}

func TestChatTextMentionsNobodyAndLinksNothing(t *testing.T) {
	text := chatText([]string{`<!channel> @here @@all #ops ~town <https://a.example|b> [c](http://d.example) www.e.example`, "mean 1.5\nforged"})
	for _, live := range []string{"<", ">", "@here", "@all", "#ops", "~town", "://", "](", ".example", "\nforged"} {
		if strings.Contains(text, live) {
			t.Errorf("%q is live in %q", live, text)
		}
	}
	if !strings.Contains(text, "\nmean 1.5") {
		t.Errorf("plain text was changed in %q", text)
	}
}
