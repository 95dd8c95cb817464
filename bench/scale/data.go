//go:build linux

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

const (
	columns       = 16
	parts         = 32
	fileRows      = 4_000_000
	topicRows     = 1_000_000
	partitions    = 4
	brokerAddress = "127.0.0.1:9092"
)

var (
	random   = rand.New(rand.NewPCG(1, 2))
	midnight = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
)

func header() []byte {
	line := []byte("time")
	for j := range columns {
		line = fmt.Appendf(line, ",c%d", j)
	}
	return line
}

// appendRow appends row i of a day of normal values.
func appendRow(line []byte, i, of int, asJSON bool) []byte {
	moment := midnight.Add(24 * time.Hour / time.Duration(of) * time.Duration(i))
	if asJSON {
		line = append(moment.AppendFormat(append(line, `{"time":"`...), time.RFC3339), '"')
	} else {
		line = moment.AppendFormat(line, time.RFC3339)
	}
	for j := range columns {
		line = append(line, ',')
		if asJSON {
			line = append(strconv.AppendInt(append(line, `"c`...), int64(j), 10), `":`...)
		}
		line = strconv.AppendFloat(line, random.NormFloat64(), 'g', 6, 64)
	}
	if asJSON {
		line = append(line, '}')
	}
	return line
}

func writeParts(folder string) (size int) {
	check(os.Mkdir(folder, 0o700))
	var content []byte
	for part := range parts {
		content = append(append(content[:0], header()...), '\n')
		for i := part * fileRows / parts; i < (part+1)*fileRows/parts; i++ {
			content = append(appendRow(content, i, fileRows, false), '\n')
		}
		check(os.WriteFile(filepath.Join(folder, fmt.Sprintf("part-%d.csv", part)), content, 0o600))
		size += len(content)
	}
	return size
}

func fillTopics() {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	client := must(kgo.NewClient(kgo.SeedBrokers(brokerAddress), kgo.RecordPartitioner(kgo.RoundRobinPartitioner())))
	defer client.Close()
	for _, topic := range []string{"csv", "json"} {
		for { // the broker is starting
			_, err := kadm.NewClient(client).CreateTopic(ctx, partitions, 1, nil, topic)
			if err == nil {
				break
			} else if ctx.Err() != nil {
				panic(err)
			}
			time.Sleep(time.Second)
		}
		written := kgo.AbortingFirstErrPromise(client)
		for i := range topicRows {
			client.Produce(ctx, &kgo.Record{Topic: topic, Value: appendRow(nil, i, topicRows, topic == "json")}, written.Promise())
		}
		check(written.Err())
	}
}
