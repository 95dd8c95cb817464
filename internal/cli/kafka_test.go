package cli

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/kafka/kafkatest"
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
			"status": scriptStatus, "field": scriptField, "produce": scriptProduce, "expire": scriptExpire, "await-rows": scriptAwaitRows,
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

// scriptExpire is "expire PARTITION OFFSET", which deletes the records before the offset.
func scriptExpire(ts *testscript.TestScript, _ bool, args []string) {
	topic := ts.Value("topic").(*kafkatest.Topic)
	ts.Check(topic.Cluster.DeleteRecords(topic.Name, scriptNumber(ts, args[0]), int64(scriptNumber(ts, args[1]))))
}

// scriptAwaitRows is "await-rows SKETCH N", which waits until a command in the background has saved N rows.
func scriptAwaitRows(ts *testscript.TestScript, _ bool, args []string) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if sketch, err := streamsw.Load(ts.MkAbs(args[0])); err == nil && fmt.Sprint(sketch.Rows()) == args[1] {
			return
		}
	}
	ts.Fatalf("%s never had %s rows", args[0], args[1])
}
