package kafka

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// registryPrefixes are what schema registries put before a value: a mark, and then the schema's id.
var registryPrefixes = []struct {
	mark   string
	length int
}{
	{"\x00", 5},      // Confluent, with a number
	{"\x01", 17},     // Confluent, with a GUID
	{"\x03\x00", 18}, // AWS Glue, not compressed
}

// withoutPrefix returns what follows a schema registry's prefix, or the whole value if it has none.
func withoutPrefix(value []byte) []byte {
	for _, prefix := range registryPrefixes {
		if len(value) > prefix.length && string(value[:len(prefix.mark)]) == prefix.mark {
			return value[prefix.length:]
		}
	}
	return value
}

// An unwrapper takes JSON out of a registry's prefix and out of Kafka Connect's {"schema":..., "payload":...}.
type unwrapper struct {
	keepEnvelope bool
	opening      []byte // of the last envelope, up to its payload: the schema seldom changes, and is most of a record
}

// unwrap returns the row that a value holds, which is nothing for a null payload.
func (u *unwrapper) unwrap(value []byte) []byte {
	if inner := withoutPrefix(value); len(inner) < len(value) && isBracketed(inner) {
		value = inner
	}
	payload, isEnvelope := u.payload(value)
	switch {
	case !isEnvelope:
		return value
	case string(payload) == "null":
		return nil
	}
	return payload
}

func (u *unwrapper) payload(value []byte) (payload []byte, isEnvelope bool) {
	if u.keepEnvelope {
		return nil, false
	}
	if rest, same := bytes.CutPrefix(value, u.opening); same && u.opening != nil {
		if rest, closed := bytes.CutSuffix(rest, []byte("}")); closed && json.Valid(rest) && isBracketed(rest) {
			return rest, true
		}
	}
	var fields map[string]json.RawMessage
	if !opensEnvelope(value) || json.Unmarshal(value, &fields) != nil || len(fields) != 2 {
		return nil, false
	}
	schema, payload := fields["schema"], fields["payload"]
	if payload == nil || string(schema) != "null" && !isBracketed(schema) {
		return nil, false
	}
	if opening, last := bytes.CutSuffix(value, slices.Concat(payload, []byte("}"))); last && bytes.HasSuffix(opening, []byte(`"payload":`)) {
		u.opening = slices.Clone(opening)
	}
	return payload, true
}

// opensEnvelope reports whether an object's first key is one of the envelope's two.
func opensEnvelope(value []byte) bool {
	rest, isObject := bytes.CutPrefix(bytes.TrimSpace(value), []byte("{"))
	rest = bytes.TrimSpace(rest)
	return isObject && (bytes.HasPrefix(rest, []byte(`"schema"`)) && bytes.Contains(rest, []byte(`"payload"`)) ||
		bytes.HasPrefix(rest, []byte(`"payload"`)) && bytes.Contains(rest, []byte(`"schema"`)))
}

func isBracketed(text []byte) bool {
	if text = bytes.TrimSpace(text); len(text) < 2 {
		return false
	}
	first, last := text[0], text[len(text)-1]
	return first == '{' && last == '}' || first == '[' && last == ']'
}

var errBinary = errors.New("only JSON and CSV are read, so copy the topic to one of those with Kafka Connect, ksqlDB or Flink")

// refuseBinary returns an error that names the format of an unwrapped value, or nil if it is text.
func refuseBinary(value []byte) error {
	format := "binary, perhaps Avro or Protobuf"
	switch {
	case bytes.HasPrefix(value, []byte("Obj\x01")), bytes.HasPrefix(value, []byte("\xc3\x01")):
		format = "Avro"
	case len(withoutPrefix(value)) < len(value):
		format = "Avro or Protobuf behind a schema registry's prefix"
	case !slices.ContainsFunc(value, func(c byte) bool { return c < ' ' && c != '\t' && c != '\n' && c != '\r' }):
		return nil
	}
	return fmt.Errorf("the record is %s; %w", format, errBinary)
}
