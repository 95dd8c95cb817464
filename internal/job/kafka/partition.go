package kafka

import (
	"cmp"
	"unsafe"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// queueBytes is shared among the partitions' queues. Each may pass its share by one fetch.
const queueBytes = 32 << 20

// partition holds the records that have been fetched but are not yet the oldest.
type partition struct {
	id          int32
	delivered   Cursor
	fetched     int64 // the offset after the last one queued
	end         int64 // the offset after the last committed record known
	withheld    int64 // offsets from end on that an open transaction kept back on connecting
	unanchored  bool  // the start was only "the earliest", so it may move without loss
	queue       []*kgo.Record
	queuedBytes int
	paused      bool
	failure     error // a gap that follows the queue
}

func (p *partition) starved() bool {
	return len(p.queue) == 0 && (p.fetched < p.end || p.failure != nil)
}

func (p *partition) accept(fetch kgo.FetchPartition, follow bool) {
	if p.failure != nil || !follow && p.fetched >= p.end {
		return
	}
	// The client moves a starting offset into range without a word.
	if len(fetch.Records) > 0 && min(fetch.Records[0].Offset, fetch.LogStartOffset) > p.fetched {
		p.failure = kerr.OffsetOutOfRange
		return
	}
	if follow {
		p.end = max(p.end, fetch.LastStableOffset)
	}
	for _, record := range fetch.Records {
		if !follow && record.Offset >= p.end {
			p.fetched = p.end
			return
		}
		if record.Offset >= p.fetched {
			p.queue = append(p.queue, record)
			p.queuedBytes += footprint(record)
			p.fetched, p.unanchored = record.Offset+1, false
		}
	}
	if isLoss(fetch.Err) {
		p.failure = fetch.Err
	}
}

func (p *partition) pop() *kgo.Record {
	record := p.queue[0]
	p.queue[0], p.queue = nil, p.queue[1:]
	p.queuedBytes -= footprint(record)
	p.delivered = Cursor{record.Offset + 1, record.LeaderEpoch}
	return record
}

func footprint(record *kgo.Record) int {
	size := int(unsafe.Sizeof(*record)) + len(record.Key) + len(record.Value)
	for _, header := range record.Headers {
		size += len(header.Key) + len(header.Value)
	}
	return size
}

// byTime is a heap of partitions by their first queued record. Ties go by offset, then partition, so that a backlog
// is read in the same order wherever it is resumed.
type byTime []*partition

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(p any)   { *h = append(*h, p.(*partition)) }

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func (h byTime) Less(i, j int) bool {
	a, b := h[i].queue[0], h[j].queue[0]
	return cmp.Or(a.Timestamp.Compare(b.Timestamp), cmp.Compare(a.Offset, b.Offset), cmp.Compare(a.Partition, b.Partition)) < 0
}
