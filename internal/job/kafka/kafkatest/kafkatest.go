// Package kafkatest gives tests a topic on an in-process broker, or on a real one.
package kafkatest

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
)

// Topic is a topic that a test can write to.
type Topic struct {
	Brokers, Name string
	Address       string // kafka://...
	Client        *kgo.Client
	Cluster       *kfake.Cluster // nil for a real broker
	t             testing.TB
}

// Fake starts a broker on loopback with a topic named "rows". The client is only usable if the options leave the
// broker without TLS and SASL.
func Fake(t testing.TB, partitions int32, options ...kfake.Opt) *Topic {
	t.Helper()
	cluster, err := kfake.NewCluster(append([]kfake.Opt{kfake.NumBrokers(1), kfake.SeedTopics(partitions, "rows")}, options...)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cluster.Close)
	topic := Connect(t, strings.Join(cluster.ListenAddrs(), ","), "rows")
	topic.Cluster = cluster
	return topic
}

// Connect returns a writer to a topic on brokers that are already running.
func Connect(t testing.TB, brokers, topic string, options ...kgo.Opt) *Topic {
	t.Helper()
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(strings.Split(brokers, ",")...), kgo.DefaultProduceTopic(topic),
		kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.ProducerLinger(0))...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return &Topic{Brokers: brokers, Name: topic, Address: "kafka://" + brokers + "/" + topic, Client: client, t: t}
}

// Write appends a record for each value to a partition.
func (topic *Topic) Write(partition int32, values ...string) {
	topic.t.Helper()
	records := make([]*kgo.Record, len(values))
	for i, value := range values {
		records[i] = &kgo.Record{Partition: partition, Value: []byte(value)}
	}
	topic.WriteRecords(records...)
}

// WriteRecords appends records to the partitions that they name.
func (topic *Topic) WriteRecords(records ...*kgo.Record) {
	topic.t.Helper()
	if err := topic.Client.ProduceSync(topic.t.Context(), records...).FirstErr(); err != nil {
		topic.t.Fatal(err)
	}
}
