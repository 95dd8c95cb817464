package kafka

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
)

const (
	backlog       = 1_000_000
	afterRestart  = 50_000
	kills         = 20
	hours         = 24
	malformedEach = 100_000
)

// TestRealBroker runs the command against Apache Kafka. .ci/kafka calls it.
func TestRealBroker(t *testing.T) {
	if os.Getenv("STREAMSW_TEST_KAFKA") == "" {
		t.Skip("needs Java and Maven; run .ci/kafka")
	}
	folder := t.TempDir()
	program := filepath.Join(folder, "streamsw")
	if output, err := exec.Command("go", "build", "-o", program, "../../../cmd/streamsw").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	port := freePort(t)
	brokerCommand := []string{"../../../scripts/servers/kafka", filepath.Join(folder, "broker"), port, freePort(t)}
	broker := startProcess(t, brokerCommand...)
	topic := createTopic(t, broker, port, "rows", 4)
	produce(topic, 0, backlog)

	file, windows := filepath.Join(folder, "all.sws"), filepath.Join(folder, "hourly")
	common := []string{program, "sketch", topic.Address + "?timeout=3m", "--checkpoint=5ms", "-L16", "--follow"}
	readers := []reader{
		{slices.Concat(common, []string{"-o", file, "--exclude=t"}), file, file},
		{slices.Concat(common, []string{"-o", windows, "--window=1h", "--time-column=t"}), windows + "/_index", windows + "/*.sws"},
	}
	var running []*process
	for _, r := range readers {
		r.killRepeatedly(t, rand.New(rand.NewPCG(1, 2)))
		running = append(running, startProcess(t, r.command...))
	}

	_ = broker.signal(t, syscall.SIGKILL)
	broker = startProcess(t, brokerCommand...)
	produce(topic, backlog, backlog+afterRestart)
	for i, r := range readers {
		running[i].await(t, func() bool { return r.saved(t) >= backlog+afterRestart })
		must(t, running[i].signal(t, syscall.SIGTERM))
		r.check(t, backlog+afterRestart)
	}

	t.Run("transactions", func(t *testing.T) { checkOnlyCommittedRecordsCount(t, createTopic(t, broker, port, "transactions", 1)) })
	t.Run("retention", func(t *testing.T) { checkRetentionIsReported(t, createTopic(t, broker, port, "retention", 1)) })
}

// values gives every record numbers of its own, so that one lost and another repeated cannot cancel out.
func values(id int) (hour int, x float64) {
	hour = id * hours / (backlog + afterRestart)
	if id%1000 == 0 {
		hour /= 2 // a late row
	}
	return hour, float64(rand.NewPCG(uint64(id), 0).Uint64() >> 44)
}

func isMalformed(id int) bool { return id%malformedEach == 7 }

func produce(topic *kafkatest.Topic, from, to int) {
	var records []*kgo.Record
	for id := from; id < to; id++ {
		hour, x := values(id)
		value := fmt.Appendf(nil, `{"t":%d,"id":%d,"x":%.0f}`, 1_800_000_000+hour*3600, id, x)
		if isMalformed(id) {
			value = value[:10]
		}
		if records = append(records, &kgo.Record{Partition: int32(id % 4), Value: value}); len(records) == 10_000 || id == to-1 {
			topic.WriteRecords(records...)
			records = nil
		}
	}
}

// reader is a command that follows the topic, with the files that hold its position and its rows.
type reader struct {
	command       []string
	index, output string
}

// saved returns how many records the saved position has passed.
func (r reader) saved(t *testing.T) (records int) {
	if _, err := os.Stat(r.index); err != nil {
		return 0
	}
	index, err := streamsw.Load(r.index)
	must(t, err)
	position, err := ParsePosition(index.Note("kafka.position"))
	must(t, err)
	for _, cursor := range position.Partitions {
		records += int(cursor.Next)
	}
	return records
}

func (r reader) killRepeatedly(t *testing.T, random *rand.Rand) {
	var reached []int
	for kill := range kills {
		// Each kill comes a random time after a random point in its own stretch, with room left for overshooting.
		point := int((float64(kill) + random.Float64()) / kills * 0.7 * backlog)
		before := r.saved(t)
		running := startProcess(t, r.command...)
		running.await(t, func() bool { return r.saved(t) > max(point, before) })
		time.Sleep(time.Duration(random.Int64N(int64(10 * time.Millisecond))))
		_ = running.signal(t, syscall.SIGKILL)
		reached = append(reached, r.saved(t))
	}
	t.Logf("%s was killed with these records saved: %v", filepath.Base(r.index), reached)
	if reached[kills-1] >= backlog {
		t.Error("the backlog ran out before the last kill")
	}
}

func (r reader) check(t *testing.T, records int) {
	type sums struct{ rows, ids, xs float64 }
	files, err := filepath.Glob(r.output)
	must(t, err)
	want, malformed := make([]sums, 1), int64(0)
	if r.output != r.index {
		want = make([]sums, hours)
	}
	for id := range records {
		if isMalformed(id) {
			malformed++
			continue
		}
		hour, x := values(id)
		w := &want[hour%len(want)]
		*w = sums{w.rows + 1, w.ids + float64(id), w.xs + x}
	}
	var got []sums
	for _, file := range files {
		sketch, err := streamsw.Load(file)
		must(t, err)
		rows, columns := float64(sketch.Rows()), sketch.Columns()
		got = append(got, sums{rows, math.Round(columns[0].Mean * rows), math.Round(columns[1].Mean * rows)})
	}
	index, err := streamsw.Load(r.index)
	must(t, err)
	if !slices.Equal(got, want) || index.Skipped() != malformed {
		t.Errorf("%s has the sums %v and %d skipped, want %v and %d", r.output, got, index.Skipped(), want, malformed)
	}
}

func createTopic(t *testing.T, broker *process, port, name string, partitions int32) *kafkatest.Topic {
	topic := kafkatest.Connect(t, "127.0.0.1:"+port, name)
	broker.await(t, func() bool {
		_, err := kadm.NewClient(topic.Client).CreateTopic(t.Context(), partitions, 1, nil, name)
		return err == nil
	})
	return topic
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

type process struct {
	command *exec.Cmd
	output  bytes.Buffer
	done    chan struct{}
	err     error
}

func startProcess(t *testing.T, args ...string) *process {
	p := &process{command: exec.Command(args[0], args[1:]...), done: make(chan struct{})}
	p.command.Stdout, p.command.Stderr, p.command.WaitDelay = &p.output, &p.output, time.Second
	must(t, p.command.Start())
	go func() {
		p.err = p.command.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		_ = p.command.Process.Kill() // it has usually ended already
		<-p.done
	})
	return p
}

// signal returns how the process ended.
func (p *process) signal(t *testing.T, signal os.Signal) error {
	if err := p.command.Process.Signal(signal); err != nil {
		<-p.done
		t.Fatalf("%s ended early: %v\n%s", strings.Join(p.command.Args, " "), p.err, &p.output)
	}
	<-p.done
	return p.err
}

func (p *process) await(t *testing.T, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !condition(); {
		select {
		case <-p.done:
			t.Fatalf("%s ended early: %v\n%s", strings.Join(p.command.Args, " "), p.err, &p.output)
		case <-time.After(5 * time.Millisecond):
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s made no progress: %v\n%s", p.command.Args[0], p.signal(t, os.Kill), &p.output)
		}
	}
}
