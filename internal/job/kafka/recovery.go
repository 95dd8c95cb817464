package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const probeInterval = time.Second

func isLoss(err error) bool {
	_, truncated := errors.AsType[*kgo.ErrDataLoss](err)
	return truncated || errors.Is(err, kerr.OffsetOutOfRange)
}

// isMisconfiguration recognises a wrong topic name, certificate or protocol at the first connection.
func isMisconfiguration(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	return untrusted || notTLS || errors.Is(err, errNoTopic)
}

// recoverLoss deals with a partition whose next offset the broker does not have.
func (c *Consumer) recoverLoss(ctx context.Context, p *partition) error {
	found, err := c.describePatiently(ctx)
	if err != nil {
		return err
	}
	if err := c.identity(c.topicID).CheckTopic(c.identity(found.topicID)); err != nil {
		return err
	}
	if cut, truncated := errors.AsType[*kgo.ErrDataLoss](p.failure); truncated {
		if err := c.acceptLoss(p, cut.ResetTo, found.partitions[p.id]); err != nil {
			return explainLosses(err)
		}
	}
	return explainLosses(c.seekWithin(p, found.partitions[p.id]))
}

// seekWithin fetches from the partition's cursor, after reporting any distance between that and the offsets held.
func (c *Consumer) seekWithin(p *partition, held extent) error {
	if nearest := max(held.start, min(p.delivered.Next, held.end)); nearest != p.delivered.Next {
		if err := c.acceptLoss(p, nearest, held); err != nil {
			return err
		}
	}
	c.fetchFromCursor(p)
	return nil
}

// acceptLoss moves the cursor to resume if the address allows losses, and otherwise returns the loss as an error.
func (c *Consumer) acceptLoss(p *partition, resume int64, held extent) error {
	next := p.delivered.Next
	loss := fmt.Sprintf("partition %d: offsets %d to %d were deleted by retention before they were read", p.id, next, resume-1)
	if resume <= next {
		loss = fmt.Sprintf("partition %d: the log was cut back to offset %d after it had been counted up to %d", p.id, resume, next)
	}
	switch {
	case p.unanchored:
	case c.address.settings.Get("lost") == "skip":
		c.warn("%s", loss)
	default:
		return errors.New(loss)
	}
	p.delivered, p.end = Cursor{resume, noEpoch}, min(p.end, held.end)
	return nil
}

func explainLosses(losses ...error) error {
	if err := errors.Join(losses...); err != nil {
		return fmt.Errorf("%w; add lost=skip to the address to go on from what the broker has", err)
	}
	return nil
}

// tolerate returns err if waiting cannot cure it, and otherwise reports an outage.
func (c *Consumer) tolerate(ctx context.Context, err error) error {
	if ctx.Err() != nil || isRefusal(err) || errors.Is(err, errNoTopic) {
		return err
	}
	c.reportOutage(err)
	return nil
}

func (c *Consumer) reportOutage(cause error) {
	if !c.outage {
		c.warn("waiting for the broker: %v", cause)
	}
	c.outage = true
}

// unstick is called after a poll that fed no starved partition. Either the broker is away or slow, or the offsets that remain
// hold no record (they were compacted away or aborted), which the client does not tell us.
func (c *Consumer) unstick(ctx context.Context, began time.Time, cause error) error {
	probesBefore := c.waiting / probeInterval
	if (c.waiting+time.Since(began))/probeInterval > probesBefore {
		moved, err := c.probe(ctx)
		if moved {
			c.waiting = 0
			return nil
		}
		if err != nil {
			cause = err
			if c.tolerate(ctx, err) != nil {
				return err
			}
		}
	}
	if c.waiting += time.Since(began); c.waiting <= c.address.timeout {
		return nil
	}
	if cause == nil {
		cause = c.unsent()
	}
	if c.options.Follow {
		c.reportOutage(cause)
		return nil
	}
	return fmt.Errorf("no answer in %v: %w", c.address.timeout, cause)
}

func (c *Consumer) unsent() error {
	for _, id := range slices.Sorted(maps.Keys(c.partitions)) {
		if p := c.partitions[id]; p.starved() {
			return fmt.Errorf("partition %d: it sends nothing for offsets %d to %d; tiered storage may need a longer timeout=, "+
				"and a compacted topic the right to describe its configuration", id, p.fetched, p.end-1)
		}
	}
	return errors.New("it has records that it does not send")
}

// probe fetches each starved partition by hand, and steps over offsets that hold no record.
func (c *Consumer) probe(ctx context.Context) (moved bool, err error) {
	found, err := c.describe(ctx)
	if err != nil {
		return false, err
	}
	if found.topicID != c.topicID {
		return false, errNoTopic
	}
	for _, p := range c.partitions {
		if !p.starved() || p.failure != nil {
			continue
		}
		next, err := c.nextRecordOffset(ctx, p, found.partitions[p.id].leader)
		if isLoss(err) {
			p.failure, moved = err, true
		} else if err != nil {
			return moved, fmt.Errorf("partition %d: %w", p.id, err)
		} else if next > p.fetched {
			p.fetched, moved = min(next, p.end), true
			p.delivered = Cursor{p.fetched, noEpoch}
		}
	}
	return moved, nil
}

// nextRecordOffset returns an offset, from p.fetched on, before which the partition has no record to deliver.
func (c *Consumer) nextRecordOffset(ctx context.Context, p *partition, leader int32) (int64, error) {
	wanted := kmsg.NewFetchRequestTopicPartition()
	wanted.Partition, wanted.FetchOffset, wanted.PartitionMaxBytes = p.id, p.fetched, partitionBytes
	request := kmsg.NewPtrFetchRequest()
	request.IsolationLevel = 1 // read committed
	request.Topics = []kmsg.FetchRequestTopic{{Topic: c.address.topic, TopicID: c.topicID, Partitions: []kmsg.FetchRequestTopicPartition{wanted}}}
	response, err := request.RequestWith(ctx, c.client.Broker(int(leader)))
	if err != nil {
		return 0, err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return p.fetched, kerr.ErrorForCode(response.ErrorCode)
	}
	raw := &response.Topics[0].Partitions[0]
	fetch, next := kgo.ProcessFetchPartition(kgo.ProcessFetchPartitionOpts{
		KeepControlRecords: true, IsolationLevel: kgo.ReadCommitted(), Topic: c.address.topic, Partition: p.id, Offset: p.fetched,
	}, raw, kgo.DefaultDecompressor(), nil)
	switch {
	case fetch.Err != nil || len(fetch.Records) > 0:
		return p.fetched, fetch.Err
	case len(raw.RecordBatches) == 0 && response.ThrottleMillis == 0 && raw.PreferredReadReplica < 0 && c.isCompactedLocally(ctx):
		return raw.LastStableOffset, nil
	}
	return next, nil
}

// tieringSettings switch on tiered storage in Apache Kafka, Confluent's broker and Redpanda.
var tieringSettings = []string{"remote.storage.enable", "confluent.tier.enable", "redpanda.remote.read"}

// isCompactedLocally reports whether an empty reply proves that the offsets hold nothing. Older brokers compact the end
// of a log away without leaving an empty batch; but one with tiered storage sends the same reply while it waits for a remote read.
func (c *Consumer) isCompactedLocally(ctx context.Context) bool {
	described, err := kadm.NewClient(c.client).DescribeTopicConfigs(ctx, c.address.topic)
	if err != nil || len(described) != 1 || described[0].Err != nil {
		return false
	}
	compacted := false
	for _, setting := range described[0].Configs {
		if slices.Contains(tieringSettings, setting.Key) && setting.MaybeValue() == "true" {
			return false
		}
		compacted = compacted || setting.Key == "cleanup.policy" && strings.Contains(setting.MaybeValue(), "compact")
	}
	return compacted
}
