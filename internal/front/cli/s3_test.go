package cli

import (
	"net/http/httptest"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/streamsw/streamsw/internal/base/storage/s3test"
	"github.com/streamsw/streamsw/internal/job/kafka/kafkatest"
	_ "github.com/streamsw/streamsw/s3"
)

// TestS3Scripts gives each script a bucket named lake and a topic, both on loopback. A script inherits no variables.
func TestS3Scripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/s3",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			bucket, topic := s3test.New(), kafkatest.Fake(t, 1)
			server := httptest.NewServer(bucket)
			env.Defer(server.Close)
			env.Setenv("AWS_ENDPOINT_URL", server.URL)
			env.Setenv("TOPIC", topic.Address)
			env.Values["bucket"], env.Values["topic"] = bucket, topic
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus, "field": scriptField, "produce": scriptProduce,
			// "put FILE KEY" stores an object.
			"put": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Value("bucket").(*s3test.Server).Put(args[1], []byte(ts.ReadFile(args[0])))
			},
		},
	})
}
