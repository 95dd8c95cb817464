package cli

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
)

// TestKafkaScripts gives each script a topic of two partitions on an in-process broker, at the address $TOPIC.
func TestKafkaScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/kafka",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			topic := kafkatest.Fake(t, 2)
			env.Setenv("TOPIC", topic.Address)
			env.Values["topic"] = topic
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus, "field": scriptField, "produce": scriptProduce, "expire": scriptExpire,
			"await-rows": scriptAwaitRows, "produce-normal": scriptProduceNormal, "await-text": scriptAwaitText,
		},
	})
}

func scriptNumber(ts *testscript.TestScript, text string) int32 {
	number, err := strconv.ParseInt(text, 10, 32)
	ts.Check(err)
	return int32(number)
}

// scriptProduce is "produce PARTITION RECORD...".
func scriptProduce(ts *testscript.TestScript, _ bool, args []string) {
	ts.Value("topic").(*kafkatest.Topic).Write(scriptNumber(ts, args[0]), args[1:]...)
}

// scriptProduceNormal is "produce-normal COUNT MEAN", which spreads seeded JSON records of x and y over the partitions.
func scriptProduceNormal(ts *testscript.TestScript, _ bool, args []string) {
	count, mean := scriptNumber(ts, args[0]), scriptNumber(ts, args[1])
	random := rand.New(rand.NewPCG(uint64(count), uint64(mean)))
	records := make([]*kgo.Record, count)
	for i := range count {
		value := fmt.Appendf(nil, `{"x":%v,"y":%v}`, float64(mean)+random.NormFloat64(), random.NormFloat64())
		records[i] = &kgo.Record{Partition: i % 2, Value: value}
	}
	time.Sleep(2 * time.Millisecond) // timestamps, which order the partitions, are in milliseconds
	ts.Value("topic").(*kafkatest.Topic).WriteRecords(records...)
}

// scriptExpire is "expire PARTITION OFFSET", which deletes the records before the offset.
func scriptExpire(ts *testscript.TestScript, _ bool, args []string) {
	topic := ts.Value("topic").(*kafkatest.Topic)
	ts.Check(topic.Cluster.DeleteRecords(topic.Name, scriptNumber(ts, args[0]), int64(scriptNumber(ts, args[1]))))
}

// scriptAwaitRows is "await-rows SKETCH N", which waits until a command in the background has saved N rows.
func scriptAwaitRows(ts *testscript.TestScript, _ bool, args []string) {
	await(ts, func() bool {
		sketch, err := streamsw.Load(ts.MkAbs(args[0]))
		return err == nil && fmt.Sprint(sketch.Rows()) == args[1]
	})
}

// scriptAwaitText is "await-text FILE PATTERN".
func scriptAwaitText(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile(args[1])
	await(ts, func() bool {
		content, _ := os.ReadFile(ts.MkAbs(args[0]))
		return pattern.Match(content)
	})
}

func await(ts *testscript.TestScript, condition func() bool) {
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			ts.Fatalf("it never happened")
		}
	}
}
