//go:build linux

// Command scale measures the figures in docs/scale.md. Run it in bench/: go run ./scale
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

func main() {
	run := prepare
	if len(os.Args) == 2 {
		run = func() error { return measureAll(os.Args[1]) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// prepare does what needs the network, and then runs this program again beside Flink, where there is only loopback.
func prepare() error {
	if err := os.Chdir(".."); err != nil {
		return err
	}
	work, err := os.MkdirTemp("", "streamsw-scale-*")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	self, err := os.Executable()
	if err != nil {
		return err
	}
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
		if err := command.Run(); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
	}
	return nil
}

func measureAll(work string) error {
	inputBytes, err := writeParts(filepath.Join(work, "parts"))
	if err != nil {
		return err
	}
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
		if err := measure(work, run[0], run[1], fileRows); err != nil {
			return err
		}
	}

	broker := exec.Command("scripts/servers/kafka", filepath.Join(work, "broker"))
	if err := broker.Start(); err != nil {
		return err
	}
	defer func() { _, _ = broker.Process.Kill(), broker.Wait() }()
	if err := fillTopics(); err != nil {
		return err
	}
	return errors.Join(
		measure(work, "`sketch`, Kafka, CSV", "streamsw sketch kafka://"+brokerAddress+"/csv -o csv.sws", topicRows),
		measure(work, "`sketch`, Kafka, JSON", "streamsw sketch kafka://"+brokerAddress+"/json -o json.sws", topicRows),
		measure(work, "`sketch --window 1h`, Kafka, JSON", "streamsw sketch kafka://"+brokerAddress+"/json -o json"+hourly, topicRows),
	)
}

// measure prints a line of the table. CPU time is that of the Go process alone.
func measure(work, label, line string, rows int) error {
	args := strings.Fields(line + " --json")
	command := exec.Command(filepath.Join(work, args[0]), args[1:]...)
	var messages strings.Builder
	command.Dir, command.Stderr = work, &messages
	began := time.Now()
	output, err := command.Output()
	elapsed := time.Since(began)
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", line, err, &messages)
	}
	var result struct {
		Rows     int `json:"rows"`
		Shuffled int `json:"shuffled_bytes"`
	}
	if err := json.Unmarshal(output, &result); err != nil || result.Rows != rows {
		return fmt.Errorf("%s should count %d rows, and printed %s", line, rows, output)
	}
	shuffled, state := "", command.ProcessState
	if result.Shuffled > 0 {
		shuffled = fmt.Sprintf("%.1f", float64(result.Shuffled)/1e6)
	}
	fmt.Printf("| %s | %.0f | %.0f | %s |\n", label, float64(rows)/elapsed.Seconds(),
		float64(rows)/(state.UserTime()+state.SystemTime()).Seconds(), shuffled)
	return nil
}

func loadAverage() string {
	content, _ := os.ReadFile("/proc/loadavg")
	average, _, _ := strings.Cut(string(content), " ")
	return average
}
