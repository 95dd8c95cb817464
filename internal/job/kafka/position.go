package kafka

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
)

const (
	positionVersion = 1
	noEpoch         = -1
)

// Mark identifies one record of a topic.
type Mark struct {
	Partition int32
	Epoch     int32 // of the leader that wrote the record, or -1
	Offset    int64
}

func (m Mark) String() string { return fmt.Sprintf("partition %d, offset %d", m.Partition, m.Offset) }

// Position says which records of a topic have been counted. The zero value has counted none, of no topic.
type Position struct {
	Topic      string           `json:"topic"`
	TopicID    string           `json:"topic_id"` // tells a recreated topic, or another cluster's, from this one
	Partitions map[int32]Cursor `json:"partitions"`
	Format     Format           `json:"format,omitzero"`
}

// Format is what a run learned about the records, so that the next does not depend on those it happens to meet first.
type Format struct {
	Shape  string `json:"shape,omitempty"`  // "object", "array" or "N fields"
	Header string `json:"header,omitempty"` // names the fields of CSV records
	Flags  string `json:"flags,omitempty"`  // a digest of reading options that are known to fit
}

// Cursor is a position within one partition.
type Cursor struct {
	Next  int64 `json:"next"`  // the first offset not yet counted
	Epoch int32 `json:"epoch"` // the leader epoch of the record before it, or -1
}

type storedPosition struct {
	Version int `json:"version"`
	Position
}

// ParsePosition reads what String wrote. The empty text gives the zero Position.
func ParsePosition(text string) (Position, error) {
	if text == "" {
		return Position{}, nil
	}
	var stored storedPosition
	err := json.Unmarshal([]byte(text), &stored)
	if stored.Version > positionVersion {
		return Position{}, errors.New("the saved Kafka position is from a newer streamsw")
	}
	valid := err == nil && stored.Version == positionVersion && validTopic(stored.Topic)
	for partition, cursor := range stored.Partitions {
		valid = valid && partition >= 0 && cursor.Next >= 0
	}
	if !valid {
		return Position{}, errors.New("the saved position is not that of a Kafka topic")
	}
	return stored.Position, nil
}

// String returns the position as JSON, or the empty text for the zero Position.
func (p Position) String() string {
	if p.Topic == "" {
		return ""
	}
	text, _ := json.Marshal(storedPosition{positionVersion, p}) // plain fields cannot fail
	return string(text)
}

// CheckTopic returns an error unless p is the zero Position or belongs to the same topic as current.
func (p Position) CheckTopic(current Position) error {
	switch {
	case p.Topic == "":
		return nil
	case p.Topic != current.Topic:
		return fmt.Errorf("the saved offsets are those of topic %s, not %s; write to a new file and merge the two", p.Topic, current.Topic)
	case p.TopicID != "" && current.TopicID != "" && p.TopicID != current.TopicID:
		return fmt.Errorf("topic %s was deleted and created again, or is another cluster's, so the saved offsets do not apply; "+
			"write to a new file and merge the two", p.Topic)
	}
	return nil
}

// Advance counts the record and all before it in its partition.
func (p *Position) Advance(record Mark) {
	p.Partitions[record.Partition] = Cursor{record.Offset + 1, record.Epoch}
}

// Clone returns a copy that shares nothing with p.
func (p Position) Clone() Position {
	p.Partitions = maps.Clone(p.Partitions)
	return p
}
