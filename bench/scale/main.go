//go:build linux

// Command scale measures the figures in docs/scale.md. Run it in bench/: go run ./scale
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

func main() {
	if len(os.Args) == 2 {
		measureAll(os.Args[1])
	} else {
		prepare()
	}
}

// check and must panic, so that the broker is ended and the files are removed.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// prepare does what needs the network, and then runs this program again beside Flink, where there is only loopback.
func prepare() {
	check(os.Chdir(".."))
	work, self := must(os.MkdirTemp("", "streamsw-scale-*")), must(os.Executable())
	defer os.RemoveAll(work)
	for _, args := range [][]string{
		{"go", "build", "-o", work, "./cmd/streamsw"},
		{"go", "-C", "beam", "build", "-o", work, "./cmd/streamsw-beam"},
		{"scripts/servers/jars", "kafka"},
		{"scripts/servers/with-flink", self, work},
	} {
		command := exec.Command(args[0], args[1:]...)
		command.Stderr = os.Stderr
		if args[1] == self {
			command.Stdout = os.Stdout
		}
		check(command.Run())
	}
}

func measureAll(work string) {
	inputBytes := writeParts(filepath.Join(work, "parts"))
	fmt.Printf("%d rows of %d numbers and a time in %d CSV files, %d MB; %d records a topic. Load average before: %s\n\n",
		fileRows, columns, parts, inputBytes/1e6, topicRows, loadAverage())
	fmt.Println("| Run | Rows a second | Rows a CPU second | Shuffled, MB |\n|---|--:|--:|--:|")
	const hourly = " --window 1h --time-column time"
	for _, run := range [][2]string{
		{"`sketch`, files", "streamsw sketch parts -o files.sws"},
		{"`sketch --window 1h`, files", "streamsw sketch parts -o files" + hourly},
		{"Beam on Prism", "streamsw-beam parts -o prism.sws"},
		{"Beam on Flink, parallelism 2", "streamsw-beam parts -o flink.sws --endpoint localhost:8099 --parallelism 2"},
	} {
		measure(work, run[0], run[1], fileRows)
	}

	broker := exec.Command("scripts/servers/kafka", filepath.Join(work, "broker"))
	check(broker.Start())
	defer func() { _, _ = broker.Process.Kill(), broker.Wait() }()
	fillTopics()
	measure(work, "`sketch`, Kafka, CSV", "streamsw sketch kafka://"+brokerAddress+"/csv -o csv.sws", topicRows)
	measure(work, "`sketch`, Kafka, JSON", "streamsw sketch kafka://"+brokerAddress+"/json -o json.sws", topicRows)
	measure(work, "`sketch --window 1h`, Kafka, JSON", "streamsw sketch kafka://"+brokerAddress+"/json -o json"+hourly, topicRows)
}

// measure prints a line of the table. CPU time is that of the Go process alone.
func measure(work, label, line string, rows int) {
	args := strings.Fields(line + " --json")
	command := exec.Command(filepath.Join(work, args[0]), args[1:]...)
	var messages strings.Builder
	command.Dir, command.Stderr = work, &messages
	began := time.Now()
	output, err := command.Output()
	elapsed := time.Since(began)
	var result struct {
		Rows     int `json:"rows"`
		Shuffled int `json:"shuffled_bytes"`
	}
	if err != nil || json.Unmarshal(output, &result) != nil || result.Rows != rows {
		panic(fmt.Sprintf("%s should count %d rows, and printed %s%s", line, rows, output, &messages))
	}
	shuffled, state := "", command.ProcessState
	if result.Shuffled > 0 {
		shuffled = fmt.Sprintf("%.1f", float64(result.Shuffled)/1e6)
	}
	fmt.Printf("| %s | %.0f | %.0f | %s |\n", label, float64(rows)/elapsed.Seconds(),
		float64(rows)/(state.UserTime()+state.SystemTime()).Seconds(), shuffled)
}

func loadAverage() string {
	content, _ := os.ReadFile("/proc/loadavg")
	average, _, _ := strings.Cut(string(content), " ")
	return average
}
