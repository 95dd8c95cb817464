package kafka

import "testing"

func TestVersion1PositionOpens(t *testing.T) {
	const stored = `{"version":1,"topic":"rows","topic_id":"AQIDBAUGBwgJCgsMDQ4PEA","partitions":{"0":{"next":12,"epoch":3},"1":{"next":5,"epoch":-1}},"format":{"shape":"2 fields","header":"x,y","flags":"0badf00d"}}`
	position, err := ParsePosition(stored)
	must(t, err)
	if position.String() != stored {
		t.Errorf("stored again as %s", position)
	}
	if position.Topic != "rows" || position.Partitions[0] != (Cursor{12, 3}) || position.Format.Header != "x,y" {
		t.Errorf("read as %+v", position)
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
