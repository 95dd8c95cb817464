package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/streamsw/streamsw/monitor"
)

const watchHeader = "level,\"<b>\"\"fl\x1bow\\\"\n"

// watchRun is a folder with a reference, and a stream whose second column jumps for 3 rows in every 100.
type watchRun struct {
	*testing.T
	folder string
	rows   []string
}

func newWatchRun(t *testing.T) watchRun {
	t.Parallel()
	w, random := watchRun{T: t, folder: t.TempDir()}, rand.New(rand.NewPCG(1, 2))
	for i := range 800 {
		flow := random.NormFloat64()
		if i >= 400 && i%100 >= 50 && i%100 < 53 {
			flow += 50
		}
		w.rows = append(w.rows, fmt.Sprintf("%.3f,%.3f\n", random.NormFloat64(), flow))
	}
	w.check(os.WriteFile(filepath.Join(w.folder, "ref.csv"), []byte(w.text(0, 400)), 0o666))
	w.rows = w.rows[400:]
	w.rows[20] = "NA,0\n"
	return w
}

func (w watchRun) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w watchRun) text(from, to int) string { return watchHeader + strings.Join(w.rows[from:to], "") }

func (w watchRun) command(flags ...string) *exec.Cmd {
	args := []string{"watch", "--ref=ref.csv", "--arl=200", "--on-alarm=reset", "--json"}
	command := exec.CommandContext(w.Context(), "streamsw", append(args, flags...)...)
	command.Dir = w.folder
	return command
}

// pipe runs watch on rows of the stream, and returns its lines.
func (w watchRun) pipe(from, to int, flags ...string) []string {
	w.Helper()
	command := w.command(flags...)
	var stderr bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(w.text(from, to)), &stderr
	out, _ := command.Output()
	if want := min(len(out), exitDetected); command.ProcessState.ExitCode() != want {
		w.Fatalf("%v, want status %d: %s", command.ProcessState, want, &stderr)
	}
	return slices.Collect(strings.Lines(string(out)))
}

// start leaves watch waiting on an open pipe that has had the first rows.
func (w watchRun) start(rows int, flags ...string) (command *exec.Cmd, stdout, stderr *bufio.Reader) {
	command = w.command(flags...)
	in, _ := command.StdinPipe()
	out, _ := command.StdoutPipe()
	messages, _ := command.StderrPipe()
	w.check(command.Start())
	timeout := time.AfterFunc(2*time.Minute, func() { _ = command.Process.Kill() })
	w.Cleanup(func() { timeout.Stop(); _ = command.Wait() })
	_, err := io.WriteString(in, w.text(0, rows))
	w.check(err)
	return command, bufio.NewReader(out), bufio.NewReader(messages)
}

func alarmRows(t testing.TB, lines []string) (rows []int) {
	for _, line := range lines {
		var event monitor.Alarm
		if err := json.Unmarshal([]byte(line), &event); err != nil {
			t.Fatal(err)
		}
		if !event.Repeated || !slices.Contains(rows, int(event.Row)) {
			rows = append(rows, int(event.Row))
		}
	}
	return rows
}

func TestWatchResumesWithTheSameAlarms(t *testing.T) {
	w := newWatchRun(t)
	want := w.pipe(0, 400)
	if len(want) < 4 {
		t.Fatalf("alarms: %s", want)
	}
	for name, parts := range map[string][][2]int{
		"replayed":                {{0, 10}, {0, 151}, {0, 151}, {0, 400}},
		"continued":               {{0, 151}, {151, 151}, {151, 400}},
		"the second part again":   {{0, 120}, {120, 251}, {120, 400}},
		"continued, then in full": {{0, 120}, {120, 251}, {0, 400}},
	} {
		var got []string
		for _, part := range parts {
			got = append(got, w.pipe(part[0], part[1], "--state", name)...)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: alarms at %v, want %v", name, alarmRows(t, got), alarmRows(t, want))
		}
	}
}

func TestWatchAlarmsAtOnceAndSurvivesSignals(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("no signals")
	}
	w := newWatchRun(t)
	want := alarmRows(t, w.pipe(0, 400))
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		state := "--state=" + signal.String()
		command, stdout, _ := w.start(want[0], state)
		first, err := stdout.ReadString('\n') // no row follows the one that raises it
		w.check(err)
		w.check(command.Process.Signal(signal))
		if _ = command.Wait(); signal != syscall.SIGKILL && command.ProcessState.ExitCode() != exitDetected {
			t.Errorf("%v: %v", signal, command.ProcessState)
		}
		if got := alarmRows(t, append([]string{first}, w.pipe(want[0], 400, state)...)); !slices.Equal(got, want) {
			t.Errorf("%v: alarms at %v, want %v", signal, got, want)
		}
	}
}

func TestWatchPrintsAnAlarmThatWasOnlySaved(t *testing.T) {
	w := newWatchRun(t)
	first := w.pipe(0, 400, "--state=s", "--on-alarm=stop")
	row := alarmRows(t, first)[0]

	// Output that cannot be written leaves the state as a kill before the print would.
	command := w.command("--state=unprinted")
	readOnly, err := os.Open(filepath.Join(w.folder, "ref.csv"))
	w.check(err)
	defer readOnly.Close()
	command.Stdin, command.Stdout = strings.NewReader(w.text(0, row)), readOnly
	if _ = command.Run(); command.ProcessState.ExitCode() != exitError {
		t.Fatalf("with unwritable output: %v", command.ProcessState)
	}
	want := strings.Replace(first[0], "}\n", `,"repeated":true}`+"\n", 1)
	if got := w.pipe(0, row, "--state=unprinted"); !slices.Equal(got, []string{want}) {
		t.Errorf("printed %q, want %q", got, want)
	}
	if got := w.pipe(0, row, "--state=unprinted"); got != nil {
		t.Errorf("printed again: %q", got)
	}
}

func TestWatchServesMetrics(t *testing.T) {
	w := newWatchRun(t)
	row := alarmRows(t, w.pipe(0, 400, "--on-alarm=stop"))[0]
	_, stdout, stderr := w.start(row, "--metrics=:0")
	note, _ := stderr.ReadString('\n')
	_, err := stdout.ReadString('\n')
	w.check(err)
	response, err := http.Get(regexp.MustCompile(`http://127\.0\.0\.1:\d+/metrics`).FindString(note))
	w.check(err)
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	for _, want := range []string{
		fmt.Sprintf("rows_total %d\n", row), fmt.Sprintf("last_alarm_row %d\n", row), "alarms_total 1\n",
		"skipped_rows_total 1\n", "watching 1\n", "threshold 1\n", `last_alarm_column_distance{column="<b>\"fl\\x1bow\\"} `,
	} {
		if !strings.Contains(string(body), "\nstreamsw_watch_"+want) {
			t.Errorf("no %q in\n%s", want, body)
		}
	}
}

func TestMetricsAddress(t *testing.T) {
	got := map[string]string{}
	want := map[string]string{"9464": "127.0.0.1:9464", ":9464": "127.0.0.1:9464", "0.0.0.0:1": "0.0.0.0:1", "[::1]:1": "[::1]:1", "localhost": "", ":": ""}
	for address := range want {
		got[address], _ = metricsAddress(address)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

// The sample has seen a warm-up of 32 rows and 18 more, of a column x that cycles through 0 to 6.
// It is never regenerated.
func TestVersion1WatchStateStillOpens(t *testing.T) {
	w := newWatchRun(t)
	content, err := os.ReadFile("testdata/watch.v1.state")
	w.check(err)
	w.check(os.WriteFile(filepath.Join(w.folder, "state"), content, 0o666))
	command := exec.Command("streamsw", "watch", "--state=state", "--json")
	command.Dir, command.Stdin = w.folder, strings.NewReader("x\n"+strings.Repeat("50\n", 10))
	if out, _ := command.Output(); !bytes.Contains(out, []byte(`"change_row":51,`)) {
		t.Errorf("%v: %s", command.ProcessState, out)
	}
	for cut := 1; cut < len(content); cut += 997 {
		spoilt := slices.Clone(content)
		spoilt[cut] ^= 1
		for _, bad := range [][]byte{content[:cut], spoilt} {
			if _, err := monitor.NewWatcher(t.Context(), monitor.WatchOptions{Saved: bad}); err == nil {
				t.Errorf("damage at byte %d went unnoticed", cut)
			}
		}
	}
}
