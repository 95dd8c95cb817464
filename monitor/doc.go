// Package monitor does the work that goes on, from one run to the next: a [Watcher] follows a stream and raises
// alarms, and [Collect] adds files or a Kafka topic to a growing sketch or a folder of windows.
//
// Sources, options, warnings and JSON are as in the package analysis. A path of the form kafka://BROKER/TOPIC is a
// topic; docs/scale.md has its settings.
package monitor
