package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	os.Setenv("GORACE", "atexit_sleep_ms=0") // or under -race each command would take a second
	testscript.Main(m, map[string]func(){"streamsw": func() { os.Exit(Main("")) }})
}

func TestScripts(t *testing.T) { testscript.Run(t, scriptParams("testdata/script")) }

func scriptParams(folder string) testscript.Params {
	return testscript.Params{
		Dir:                 folder,
		RequireExplicitExec: true,
		Condition:           scriptCondition,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus,
			"field":  scriptField,
		},
	}
}

// scriptCondition knows [instrumented], for a build with the race detector.
func scriptCondition(name string) (bool, error) {
	if info, ok := debug.ReadBuildInfo(); ok && name == "instrumented" {
		return slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}), nil
	}
	return false, fmt.Errorf("unknown condition %q", name)
}

// scriptStatus is "status N PROGRAM ARG...": exec that wants the exit status N, and no panic.
func scriptStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARG...")
	}
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d, want %s and no panic", status, args[0])
	}
}

// scriptField is "field FILE PATH OP VALUE", which tests a value in a JSON file. PATH is keys and indices joined by
// dots, where len is a list's length. OP is == (the same JSON; a string needs no quotes), ~ (within 1e-5), < or >.
func scriptField(ts *testscript.TestScript, negated bool, args []string) {
	if len(args) != 4 {
		ts.Fatalf("usage: field FILE PATH OP VALUE")
	}
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &value))
	for key := range strings.SplitSeq(args[1], ".") {
		var ok bool
		if value, ok = descend(value, key); !ok {
			ts.Fatalf("no %s in %s", key, args[1])
		}
	}
	encoded, err := json.Marshal(value)
	ts.Check(err)
	holds := string(encoded) == args[3] || value == args[3]
	if args[2] != "==" {
		got, gotErr := strconv.ParseFloat(string(encoded), 64)
		want, wantErr := strconv.ParseFloat(args[3], 64)
		ts.Check(cmp.Or(gotErr, wantErr))
		var known bool
		holds, known = map[string]bool{"<": got < want, ">": got > want, "~": math.Abs(got-want) <= 1e-5*max(1, math.Abs(want))}[args[2]]
		if !known {
			ts.Check(fmt.Errorf("unknown operator %s", args[2]))
		}
	}
	if holds == negated {
		ts.Fatalf("%s is %s", args[1], encoded)
	}
}

func descend(value any, key string) (any, bool) {
	switch value := value.(type) {
	case map[string]any:
		inner, ok := value[key]
		return inner, ok
	case []any:
		if key == "len" {
			return len(value), true
		}
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(value) {
			return value[i], true
		}
	}
	return nil, false
}
