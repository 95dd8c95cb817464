package kafka

import "testing"

func TestVersion1PositionOpens(t *testing.T) {
	const stored = `{"version":1,"topic":"rows","topic_id":"AQIDBAUGBwgJCgsMDQ4PEA","partitions":{"0":{"next":12,"epoch":3},"1":{"next":5,"epoch":-1}}}`
	position, err := ParsePosition(stored)
	must(t, err)
	if position.String() != stored {
		t.Errorf("stored again as %s", position)
	}
	for mark, want := range map[Mark]bool{
		{Partition: 0, Epoch: 3, Offset: 11}: true,
		{Partition: 0, Epoch: 2, Offset: 0}:  true,
		{Partition: 0, Epoch: 3, Offset: 12}: false,
		{Partition: 0, Epoch: 4, Offset: 11}: false, // a reused offset
		{Partition: 1, Epoch: 9, Offset: 4}:  true,
		{Partition: 2, Epoch: 0, Offset: 0}:  false,
	} {
		if position.Includes(mark) != want {
			t.Errorf("Includes(%v, epoch %d) is not %v", mark, mark.Epoch, want)
		}
	}
}

func TestBadPositionIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"version":2}`: "newer",
		`1234`:          "not that of a Kafka topic",
		`{"version":1}`: "not that of a Kafka topic",
		`{"version":1,"topic":"t","partitions":{"0":{"next":-2}}}`: "not that of a Kafka topic",
	} {
		_, err := ParsePosition(text)
		wantError(t, err, want)
	}
}
