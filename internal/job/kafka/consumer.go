package kafka

import (
	"container/heap"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

const (
	pollWait        = 200 * time.Millisecond
	refreshInterval = 10 * time.Second
	fetchBytes      = 4 << 20
	partitionBytes  = 256 << 10
	noTimestamp     = -1
)

// ErrIdle is what Next returns when no record has come for a moment. It lets the caller save its work; Next may be
// called again.
var ErrIdle = errors.New("no record yet")

// Record is one message.
type Record struct {
	Mark
	Time  time.Time // zero if the producer gave none
	Value []byte    // nil for a tombstone
}

// Options says what to read.
type Options struct {
	From   Position             // the zero Position starts where the address says
	Follow bool                 // wait for new records, rather than stop at the end that Open found
	Warn   func(message string) // receives outages and accepted losses
}

// Consumer returns the committed records of all of a topic's partitions, interleaved by timestamp. Reading a backlog
// one partition after another would look like drift to a detector, and would reopen every time window many times.
type Consumer struct {
	address    Address
	options    Options
	client     *kgo.Client
	topicID    [16]byte
	partitions map[int32]*partition
	ready      byTime // partitions with a queued record
	starved    int    // partitions with unread records but none queued: the oldest record may be theirs

	refreshEvery time.Duration
	refreshed    time.Time
	waiting      time.Duration // for starved partitions, since one was last fed
	outage       bool          // a warning has been given
	missingSince time.Time     // when the brokers began to deny that the topic exists
}

// Open connects and finds the topic's partitions and their ends.
func Open(ctx context.Context, address Address, options Options) (*Consumer, error) {
	connection, err := address.connectionOptions()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	client, err := kgo.NewClient(append(connection,
		kgo.ConsumeResetOffset(kgo.NoResetOffset()),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(), // a log that ends in a transaction marker must be seen to end
		kgo.FetchMaxWait(pollWait),
		kgo.FetchMaxBytes(fetchBytes),
		kgo.FetchMaxPartitionBytes(partitionBytes),
		kgo.MetadataMinAge(pollWait),
		kgo.RetryTimeout(min(address.timeout, refreshInterval)/2),
	)...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	c := &Consumer{address: address, options: options, client: client, partitions: map[int32]*partition{}, refreshEvery: refreshInterval}
	if err := c.start(ctx); err != nil {
		client.Close()
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	return c, nil
}

// Close disconnects.
func (c *Consumer) Close() { c.client.Close() }

// Position returns the position just after the records that Next has returned.
func (c *Consumer) Position() Position {
	position := c.identity(c.topicID)
	for id, p := range c.partitions {
		position.Partitions[id] = p.delivered
	}
	return position
}

// Next returns the next record, io.EOF at the end, ErrIdle after a short wait, or the context's error.
func (c *Consumer) Next(ctx context.Context) (Record, error) {
	for {
		if c.starved == 0 && len(c.ready) > 0 {
			if record := c.pop(); !record.Attrs.IsControl() {
				return Record{Mark{record.Partition, record.LeaderEpoch, record.Offset}, timeOf(record), record.Value}, nil
			}
			continue
		}
		if c.starved == 0 && !c.options.Follow {
			c.reportOpenTransactions()
			return Record{}, io.EOF
		}
		switch err := c.poll(ctx); {
		case ctx.Err() != nil:
			return Record{}, ctx.Err()
		case errors.Is(err, ErrIdle):
			return Record{}, ErrIdle
		case err != nil:
			return Record{}, fmt.Errorf("%s: %w", c.address, err)
		}
	}
}

func timeOf(record *kgo.Record) time.Time {
	if record.Timestamp.UnixMilli() == noTimestamp {
		return time.Time{}
	}
	return record.Timestamp
}

// reportOpenTransactions says, once, where reading stopped short of a partition's last record.
func (c *Consumer) reportOpenTransactions() {
	for _, id := range slices.Sorted(maps.Keys(c.partitions)) {
		if p := c.partitions[id]; p.withheld > 0 {
			c.warn("partition %d: stopped at offset %d, where a transaction is still open; a later run reads on, up to offset %d",
				id, p.end, p.end+p.withheld-1)
			p.withheld = 0
		}
	}
}

func (c *Consumer) pop() *kgo.Record {
	p := c.ready[0]
	record := p.pop()
	if len(p.queue) > 0 {
		heap.Fix(&c.ready, 0)
	} else {
		heap.Pop(&c.ready)
	}
	if p.starved() {
		c.starved++
	}
	if p.paused && p.queuedBytes <= c.queueLimit()/2 {
		c.pause(p, false)
	}
	return record
}

// poll waits a moment for records and queues them. It returns ErrIdle if none came.
func (c *Consumer) poll(ctx context.Context) error {
	defer c.reindex()
	for _, p := range c.partitions {
		if p.failure != nil && len(p.queue) == 0 {
			return c.recoverLoss(ctx, p)
		}
	}
	if c.options.Follow && time.Since(c.refreshed) > c.refreshEvery {
		if err := c.refresh(ctx); err != nil {
			return err
		}
	}

	began := time.Now()
	wait, cancel := context.WithTimeout(ctx, pollWait)
	defer cancel()
	var fatal, cause error
	received, fed := false, c.starved == 0
	c.client.PollFetches(wait).EachPartition(func(fetch kgo.FetchTopicPartition) {
		p := c.partitions[fetch.Partition]
		if p != nil && (len(fetch.Records) > 0 || isLoss(fetch.Err)) {
			received, fed = true, fed || p.starved()
			p.accept(fetch.FetchPartition, c.options.Follow)
			c.pause(p, p.queuedBytes > c.queueLimit() || !c.options.Follow && p.fetched >= p.end)
		}
		switch {
		case fetch.Err == nil || isLoss(fetch.Err) || errors.Is(fetch.Err, wait.Err()):
		case isRefusal(fetch.Err):
			fatal = fmt.Errorf("partition %d: %w", fetch.Partition, fetch.Err)
		default:
			cause = fetch.Err
		}
	})
	switch {
	case fatal != nil:
		return fatal
	case fed:
		c.waiting = 0
		c.outage = c.outage && !received
	default:
		if err := c.unstick(ctx, began, cause); err != nil {
			return err
		}
	}
	if !received {
		return ErrIdle
	}
	return nil
}

// isRefusal tells errors that waiting will not cure, such as missing rights, from outages.
func isRefusal(err error) bool {
	refusal, ok := errors.AsType[*kerr.Error](err)
	return ok && !refusal.Retriable
}

// reindex rebuilds ready and starved after queues or ends have changed.
func (c *Consumer) reindex() {
	c.ready, c.starved = c.ready[:0], 0
	for _, p := range c.partitions {
		if len(p.queue) > 0 {
			c.ready = append(c.ready, p)
		} else if p.starved() {
			c.starved++
		}
	}
	heap.Init(&c.ready)
}

// queueLimit is the size at which a partition that is ahead of the others stops being fetched.
func (c *Consumer) queueLimit() int { return queueBytes / len(c.partitions) }

func (c *Consumer) pause(p *partition, paused bool) {
	if p.paused == paused {
		return
	}
	p.paused = paused
	which := map[string][]int32{c.address.topic: {p.id}}
	if paused {
		c.client.PauseFetchPartitions(which)
	} else {
		c.client.ResumeFetchPartitions(which)
	}
}

func (c *Consumer) warn(format string, args ...any) {
	if c.options.Warn != nil {
		c.options.Warn(c.address.String() + ": " + fmt.Sprintf(format, args...))
	}
}
