package kafka

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
)

func tryOpen(t *testing.T, text string, options Options) (*Consumer, error) {
	t.Helper()
	address, err := ParseAddress(text)
	must(t, err)
	consumer, err := Open(t.Context(), address, options)
	if err == nil {
		t.Cleanup(consumer.Close)
	}
	return consumer, err
}

func open(t *testing.T, text string, options Options) *Consumer {
	t.Helper()
	consumer, err := tryOpen(t, text, options)
	must(t, err)
	return consumer
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

// noise returns bytes that do not compress, so that a few records fill a fetch.
func noise(seed, size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(content)
	return content
}

const all = -1

// tryRead returns the next count values, or those up to the end.
func tryRead(t *testing.T, consumer *Consumer, count int) (values []string, err error) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for len(values) != count {
		switch record, err := consumer.Next(ctx); {
		case err == nil:
			values = append(values, string(record.Value))
		case errors.Is(err, io.EOF):
			return values, nil
		case !errors.Is(err, ErrIdle):
			return values, err
		}
	}
	return values, nil
}

func wantValues(t *testing.T, consumer *Consumer, count int, want ...string) {
	t.Helper()
	got, err := tryRead(t, consumer, count)
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %.200s, %v; want %.200s", fmt.Sprint(got), err, fmt.Sprint(want))
	}
}

// saved passes the position through its stored form.
func saved(t *testing.T, consumer *Consumer) Options {
	t.Helper()
	position, err := ParsePosition(consumer.Position().String())
	must(t, err)
	return Options{From: position}
}

func TestBacklogComesInTimeOrderWhereverItIsResumed(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 4) // one stays empty
	var records []*kgo.Record
	var want []string
	for i := range 3000 {
		want = append(want, strconv.Itoa(i))
		records = append(records, &kgo.Record{Partition: int32(i * i % 7 % 3), Value: []byte(want[i]), Timestamp: time.Unix(int64(1e9+i), 0)})
	}
	topic.WriteRecords(records...)
	var options Options
	for _, count := range []int{0, 1, 1234, 1765} {
		consumer := open(t, topic.Address, options)
		wantValues(t, consumer, count, want[:count]...)
		want, options = want[count:], saved(t, consumer)
	}
	wantValues(t, open(t, topic.Address, options), all)
}

func TestPartitionThatIsAheadIsNotFetchedWithoutLimit(t *testing.T) {
	t.Parallel()
	const partitions, each, size = 64, 400, 10_000
	topic := kafkatest.Fake(t, partitions)
	for i := range 2 * each {
		topic.WriteRecords(&kgo.Record{Partition: int32(i / each), Value: make([]byte, size), Timestamp: time.Unix(int64(1e9+i), 0),
			Key: noise(i, size)})
	}
	consumer := open(t, topic.Address, Options{})
	for i := range 2 * each {
		_, err := tryRead(t, consumer, 1)
		must(t, err)
		if queued := consumer.partitions[1].queuedBytes; queued > queueBytes/partitions+4*partitionBytes {
			t.Fatalf("%d bytes are queued after %d records", queued, i)
		}
	}
	wantValues(t, consumer, all)
}

func TestReadingStopsAtTheEndFoundOnOpening(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, "a", "b")
	consumer := open(t, topic.Address, Options{})
	topic.Write(0, "c")
	wantValues(t, consumer, all, "a", "b")
	wantValues(t, open(t, topic.Address, saved(t, consumer)), all, "c")
}

func TestFollowingSeesNewRecordsAndPartitions(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, "old")
	consumer := open(t, topic.Address+"?start=latest", Options{Follow: true})
	consumer.refreshEvery = 0
	atStart := saved(t, consumer)
	if _, err := consumer.Next(t.Context()); !errors.Is(err, ErrIdle) {
		t.Fatalf("a quiet topic gave %v", err)
	}
	topic.Write(0, "new")
	wantValues(t, consumer, 1, "new")
	_, err := kadm.NewClient(topic.Client).UpdatePartitions(t.Context(), 2, "rows")
	must(t, err)
	kafkatest.Connect(t, topic.Brokers, topic.Name).WriteRecords(
		&kgo.Record{Partition: 1, Value: []byte("added"), Timestamp: time.Now().Add(time.Hour)})
	wantValues(t, consumer, 1, "added")
	wantValues(t, open(t, topic.Address+"?start=latest", atStart), all, "new", "added")
}

func TestOnlyCommittedRecordsCount(t *testing.T) {
	t.Parallel()
	checkOnlyCommittedRecordsCount(t, kafkatest.Fake(t, 1))
}

func checkOnlyCommittedRecordsCount(t *testing.T, topic *kafkatest.Topic) {
	var begun, ended int
	begin := func(value string) func(kgo.TransactionEndTry) {
		begun++
		writer := kafkatest.Connect(t, topic.Brokers, topic.Name, kgo.TransactionalID(value))
		must(t, writer.Client.BeginTransaction())
		writer.Write(0, value)
		return func(how kgo.TransactionEndTry) {
			must(t, writer.Client.EndTransaction(t.Context(), how))
			for ended++; endOffset(t, topic) < int64(begun+ended); { // a broker writes the marker after it has answered
				time.Sleep(10 * time.Millisecond)
			}
		}
	}
	begin("committed")(kgo.TryCommit)
	wantValues(t, open(t, topic.Address, Options{}), all, "committed")

	// The readable log now ends in an aborted record whose marker lies beyond an open transaction.
	endAborted, endOpen := begin("aborted"), begin("open")
	endAborted(kgo.TryAbort)
	var warnings string
	consumer := open(t, topic.Address, Options{Warn: func(message string) { warnings += message }})
	wantValues(t, consumer, all, "committed")
	wantError(t, errors.New(warnings), "stopped at offset 3, where a transaction is still open")
	endOpen(kgo.TryCommit)
	wantValues(t, open(t, topic.Address, saved(t, consumer)), all, "open")
}

func endOffset(t *testing.T, topic *kafkatest.Topic) int64 {
	ends, err := kadm.NewClient(topic.Client).ListEndOffsets(t.Context(), topic.Name)
	must(t, err)
	return ends[topic.Name][0].Offset
}

func TestRetentionIsReported(t *testing.T) {
	t.Parallel()
	checkRetentionIsReported(t, kafkatest.Fake(t, 1))
}

func checkRetentionIsReported(t *testing.T, topic *kafkatest.Topic) {
	for _, value := range []string{"a", "b", "c", "d"} {
		topic.Write(0, value)
	}
	consumer := open(t, topic.Address, Options{})
	wantValues(t, consumer, 1, "a")
	options := saved(t, consumer)
	_, err := kadm.NewClient(topic.Client).DeleteRecords(t.Context(), kadm.Offsets{topic.Name: {0: {Topic: topic.Name, At: 3}}})
	must(t, err)

	const loss = "partition 0: offsets 1 to 2 were deleted"
	_, err = tryOpen(t, topic.Address, options)
	wantError(t, err, loss)
	var warnings string
	options.Warn = func(message string) { warnings += message }
	wantValues(t, open(t, topic.Address+"?lost=skip", options), all, "d")
	wantError(t, errors.New(warnings), loss)
	wantValues(t, open(t, topic.Address, Options{}), all, "d") // a first reader has lost nothing
}

func TestRetentionThatOvertakesAReaderIsReported(t *testing.T) {
	t.Parallel()
	for _, lost := range settings["lost"] {
		topic := kafkatest.Fake(t, 1)
		const count = 40
		for i := range count {
			topic.WriteRecords(&kgo.Record{Key: noise(i, partitionBytes/2), Value: []byte(strconv.Itoa(i))})
		}
		var warnings string
		consumer := open(t, topic.Address+"?lost="+lost, Options{Warn: func(message string) { warnings += message }})
		wantValues(t, consumer, 1, "0")
		must(t, topic.Cluster.DeleteRecords("rows", 0, count-1))
		values, err := tryRead(t, consumer, all)
		if lost == "skip" {
			if err != nil || values[len(values)-1] != "39" {
				t.Fatalf("got %v, %v", values, err)
			}
			values, err = values[:len(values)-1], errors.New(warnings)
		}
		wantError(t, err, fmt.Sprintf("offsets %d to 38 were deleted", len(values)+1))
	}
}

func TestPositionOfAnotherLogIsRefused(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, "a")
	for want, change := range map[string]func(*Position){
		"those of topic other": func(p *Position) { p.Topic = "other" },
		"created again":        func(p *Position) { p.TopicID = "another" },
		"partition 5":          func(p *Position) { p.Partitions[5] = Cursor{} },
		"cut back to offset 1": func(p *Position) { p.Partitions[0] = Cursor{9, noEpoch} },
	} {
		options := saved(t, open(t, topic.Address, Options{}))
		change(&options.From)
		_, err := tryOpen(t, topic.Address, options)
		wantError(t, err, want)
	}
	_, err := tryOpen(t, topic.Address+"-misspelt", Options{})
	wantError(t, err, "does not exist")
}

func TestBrokerThatStaysAwayIsAnError(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	for i := range 10 {
		topic.WriteRecords(&kgo.Record{Key: noise(i, partitionBytes)})
	}
	consumer := open(t, topic.Address, Options{})
	consumer.address.timeout = 300 * time.Millisecond
	topic.Cluster.Close()
	_, err := tryRead(t, consumer, all)
	wantError(t, err, "no answer in 300ms")
}
