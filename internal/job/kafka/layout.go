package kafka

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// A broker that has just started may not know a topic yet. A misspelt name must not take long, though.
const newTopicWait = time.Second

var (
	errNoTopic      = errors.New("the topic does not exist")
	errTopicUnknown = errors.New("it does not know the topic")
)

// layout is a topic as the brokers describe it now.
type layout struct {
	topicID    [16]byte
	partitions map[int32]extent
}

// extent is the range of offsets that a partition holds, short of any open transaction.
type extent struct {
	leader     int32
	start, end int64
	withheld   int64 // offsets from end on
}

func (c *Consumer) describe(ctx context.Context) (layout, error) {
	ctx, cancel := context.WithTimeout(ctx, c.address.timeout)
	defer cancel()
	topic := c.address.topic
	request := kmsg.NewPtrMetadataRequest() // asked directly, since the admin client answers from a cache
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &topic}}
	metadata, err := request.RequestWith(ctx, c.client)
	if err != nil {
		return layout{}, err
	}
	if len(metadata.Topics) != 1 || metadata.Topics[0].ErrorCode == kerr.UnknownTopicOrPartition.Code {
		return layout{}, c.topicMissing()
	}
	c.missingSince = time.Time{}
	detail := metadata.Topics[0]
	if err := kerr.ErrorForCode(detail.ErrorCode); err != nil {
		return layout{}, err
	}

	admin := kadm.NewClient(c.client)
	starts, err := admin.ListStartOffsets(ctx, topic)
	if err != nil {
		return layout{}, err
	}
	// Asked before the committed ends, so that records written in between do not look withheld.
	written, err := admin.ListEndOffsets(ctx, topic)
	if err != nil {
		return layout{}, err
	}
	ends, err := admin.ListCommittedOffsets(ctx, topic)
	if err != nil {
		return layout{}, err
	}
	found := layout{detail.TopicID, map[int32]extent{}}
	for _, p := range detail.Partitions {
		start, hasStart := starts.Lookup(topic, p.Partition)
		end, hasEnd := ends.Lookup(topic, p.Partition)
		if !hasStart || !hasEnd {
			start.Err = kerr.LeaderNotAvailable
		}
		for _, err := range []error{start.Err, end.Err} {
			if err != nil {
				return layout{}, fmt.Errorf("partition %d: %w", p.Partition, err)
			}
		}
		found.partitions[p.Partition] = extent{p.Leader, start.Offset, end.Offset, max(0, written[topic][p.Partition].Offset-end.Offset)}
	}
	if found.topicID == c.topicID && len(found.partitions) < len(c.partitions) {
		return layout{}, errors.New("it does not know all of the topic's partitions")
	}
	return found, nil
}

// topicMissing believes that the topic does not exist only once the brokers have said so for some time.
func (c *Consumer) topicMissing() error {
	patience := c.address.timeout
	if len(c.partitions) == 0 && c.options.From.Topic == "" {
		patience = min(patience, newTopicWait)
	}
	if c.missingSince.IsZero() {
		c.missingSince = time.Now()
	} else if time.Since(c.missingSince) >= patience {
		return errNoTopic
	}
	return errTopicUnknown
}

// describePatiently waits out a broker that is starting or electing leaders.
func (c *Consumer) describePatiently(ctx context.Context) (layout, error) {
	for began := time.Now(); ; {
		found, err := c.describe(ctx)
		if err == nil || ctx.Err() != nil || isRefusal(err) || isMisconfiguration(err) {
			return found, err
		}
		unknown := errors.Is(err, errTopicUnknown) // which has a deadline of its own
		if !unknown && time.Since(began) > c.address.timeout {
			return found, fmt.Errorf("no answer in %v: %w", c.address.timeout, err)
		}
		if !unknown {
			c.reportOutage(err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pollWait):
		}
	}
}

func (c *Consumer) identity(topicID [16]byte) Position {
	position := Position{Topic: c.address.topic, Partitions: map[int32]Cursor{}}
	if topicID != [16]byte{} { // brokers before 2.8 have none
		position.TopicID = base64.RawURLEncoding.EncodeToString(topicID[:])
	}
	return position
}

// start begins to fetch every partition from its saved offset, or from where the address says.
func (c *Consumer) start(ctx context.Context) error {
	found, err := c.describePatiently(ctx)
	if err != nil {
		return err
	}
	from := c.options.From
	if err := from.CheckTopic(c.identity(found.topicID)); err != nil {
		return err
	}
	c.topicID, c.refreshed, c.outage = found.topicID, time.Now(), false
	for id := range from.Partitions {
		if _, exists := found.partitions[id]; !exists {
			return fmt.Errorf("the saved offsets include partition %d, which the topic does not have", id)
		}
	}
	var losses []error
	for _, id := range slices.Sorted(maps.Keys(found.partitions)) {
		held := found.partitions[id]
		cursor, saved := from.Partitions[id]
		unanchored := false
		switch {
		case saved:
		case from.Topic != "": // a partition added since
			cursor = Cursor{0, noEpoch}
		case c.address.settings.Get("start") == "latest":
			cursor = Cursor{held.end, noEpoch}
		default:
			cursor, unanchored = Cursor{held.start, noEpoch}, true
		}
		losses = append(losses, c.addPartition(id, cursor, unanchored, held))
	}
	c.reindex()
	return explainLosses(losses...)
}

func (c *Consumer) addPartition(id int32, cursor Cursor, unanchored bool, held extent) error {
	p := &partition{id: id, delivered: cursor, fetched: cursor.Next, end: held.end, withheld: held.withheld, unanchored: unanchored}
	c.partitions[id] = p
	return c.seekWithin(p, held)
}

// fetchFromCursor (re)starts the client on a partition whose queue is empty.
func (c *Consumer) fetchFromCursor(p *partition) {
	topic := c.address.topic
	p.fetched, p.failure = p.delivered.Next, nil
	c.client.RemoveConsumePartitions(map[string][]int32{topic: {p.id}})
	offset := kgo.NoResetOffset().At(p.delivered.Next).WithEpoch(p.delivered.Epoch)
	c.client.AddConsumePartitions(map[string]map[int32]kgo.Offset{topic: {p.id: offset}})
}

// refresh notices new partitions, a recreated topic and, on a quiet topic, an outage.
func (c *Consumer) refresh(ctx context.Context) error {
	found, err := c.describe(ctx)
	c.refreshed = time.Now()
	if err != nil {
		return c.tolerate(ctx, err)
	}
	c.outage = false
	if err := c.identity(c.topicID).CheckTopic(c.identity(found.topicID)); err != nil {
		return err
	}
	var losses []error
	for id, held := range found.partitions {
		if c.partitions[id] == nil {
			losses = append(losses, c.addPartition(id, Cursor{0, noEpoch}, false, held))
		}
	}
	return explainLosses(losses...)
}
