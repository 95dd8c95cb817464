package kafka

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
)

// sendEmptyFetches makes the broker answer with no batch and no error, until the flag is cleared.
func sendEmptyFetches(topic *kafkatest.Topic, end int64) *atomic.Bool {
	var empty atomic.Bool
	empty.Store(true)
	topic.Cluster.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		topic.Cluster.KeepControl()
		if !empty.Load() {
			return nil, nil, false
		}
		time.Sleep(10 * time.Millisecond)
		response := request.ResponseKind().(*kmsg.FetchResponse)
		for _, asked := range request.(*kmsg.FetchRequest).Topics {
			partition := kmsg.NewFetchResponseTopicPartition()
			partition.HighWatermark, partition.LastStableOffset, partition.LogStartOffset = end, end, 0
			response.Topics = append(response.Topics,
				kmsg.FetchResponseTopic{Topic: asked.Topic, TopicID: asked.TopicID, Partitions: []kmsg.FetchResponseTopicPartition{partition}})
		}
		return response, nil, true
	})
	return &empty
}

func TestEmptyFetchIsSkippedOnlyInACompactedLocalLog(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings map[string]string
		wantNext int64
	}{
		"plain":                {nil, 0},
		"compacted and tiered": {map[string]string{"cleanup.policy": "compact", "remote.storage.enable": "true"}, 0},
		"compacted":            {map[string]string{"cleanup.policy": "compact"}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			fake := kafkatest.Fake(t, 1)
			must(t, fake.Cluster.CreateTopic("log", 1, c.settings))
			topic := kafkatest.Connect(t, fake.Brokers, "log")
			topic.WriteRecords(&kgo.Record{Key: []byte("a"), Value: []byte("a")}, &kgo.Record{Key: []byte("b"), Value: []byte("b")})
			empty := sendEmptyFetches(fake, 2)
			consumer := open(t, topic.Address, Options{})
			_, err := consumer.probe(t.Context())
			must(t, err)
			if next := consumer.Position().Partitions[0].Next; next != c.wantNext {
				t.Fatalf("the position is %d, want %d", next, c.wantNext)
			}
			if empty.Store(false); c.wantNext == 0 {
				wantValues(t, consumer, all, "a", "b")
			}
		})
	}
}

func TestOffsetsThatAreNeverSentAreAnError(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, "a", "b")
	sendEmptyFetches(topic, 2)
	consumer := open(t, topic.Address, Options{})
	consumer.address.timeout = 300 * time.Millisecond
	_, err := tryRead(t, consumer, all)
	wantError(t, err, "sends nothing for offsets 0 to 1")
}

func TestFollowerOutlastsAnUnknownTopicReplyButNotADeletedTopic(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.Write(0, "a")
	var denials atomic.Int32
	topic.Cluster.ControlKey(int16(kmsg.Metadata), func(request kmsg.Request) (kmsg.Response, error, bool) {
		topic.Cluster.KeepControl()
		if len(request.(*kmsg.MetadataRequest).Topics) == 0 || denials.Add(-1) < 0 {
			return nil, nil, false
		}
		response := request.ResponseKind().(*kmsg.MetadataResponse)
		response.Topics = []kmsg.MetadataResponseTopic{{Topic: &topic.Name, ErrorCode: kerr.UnknownTopicOrPartition.Code}}
		return response, nil, true
	})
	denials.Store(1)
	var warnings string
	consumer := open(t, topic.Address, Options{Follow: true, Warn: func(message string) { warnings += message }})
	wantValues(t, consumer, 1, "a")

	denials.Store(2)
	must(t, consumer.refresh(t.Context()))
	wantError(t, errors.New(warnings), "does not know the topic")
	denials.Store(0)
	topic.Write(0, "b")
	wantValues(t, consumer, 1, "b")

	must(t, topic.Cluster.DeleteTopic(topic.Name))
	consumer.refreshEvery, consumer.address.timeout = 0, 500*time.Millisecond
	_, err := tryRead(t, consumer, 1)
	wantError(t, err, "does not exist")
}

func TestTimestampOfMinusOneIsNoTime(t *testing.T) {
	t.Parallel()
	topic := kafkatest.Fake(t, 1)
	topic.WriteRecords(&kgo.Record{Value: []byte("1,2"), Timestamp: time.UnixMilli(noTimestamp)})
	next, err := openRows(t, topic.Address, RowOptions{}).Next(t.Context())
	if err != nil || !next.Time.IsZero() || len(next.Values) != 2 {
		t.Errorf("got %v, %v", next, err)
	}
}
