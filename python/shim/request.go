package main

import (
	"encoding/json"
	"io"
	"reflect"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

// A request is one call. Each operation reads the fields that it needs.
type request struct {
	*task   `json:"-"`
	message `json:"-"`

	Operation string
	Inputs    []input
	Options   map[string]json.RawMessage
	Object    int64 // the object to read or change
	Into      int64 // the number for an object that is made
	Kind      string
	Data      *array
	Arrays    []*array
	Width     int
	Labels    []string

	warnings []warning
	output   []byte   // goes with the result
	returns  []func() // give back what the request has borrowed
}

type operation func(*request) (any, error)

var operations = map[string]operation{
	"drift":    pair(analysis.Drift, words.Drift, report.Drift),
	"timeline": single(analysis.Timeline, words.Timeline, report.Timeline),
	"check":    single(monitor.Check, words.Check, drawCheck),
	"segment":  single(analysis.Segment, words.Segments, report.Segment),
	"describe": single(analysis.Describe, words.Description, nil),

	"pairwise":             matrix(analysis.Pairwise),
	"embed":                matrix(analysis.Embed),
	"barycenter":           withArguments(barycenter),
	"new_transport":        withArguments(newTransport),
	"carry":                withArguments(carry),
	"quantiles":            withArguments(quantiles),
	"flow":                 withArguments(flowPoints),
	"timeline_of_sketches": withArguments(timelineOfSketches),
	"add":                  withArguments(add),
	"new_detector":         withArguments(newDetector),
	"add_clouds":           withArguments(addClouds),
	"search":               withArguments(search),

	"distance": distance, "exact": exact, "plan": plan, "along": along,
	"new_sketch": newSketch, "merge": merge, "count": count, "gradient": gradient, "bands": bands,
	"observe": observe, "take_alarms": takeAlarms, "status": status,
	"new_index": newIndex, "count_clouds": countClouds,
	"encode": encode, "decode": decode, "read": read, "write": write,
}

type warning struct {
	Kind source.WarningKind `json:"kind"`
	Text string             `json:"text"`
}

// warn respells a warning, also for the result that lists it, and keeps it for Python to raise.
func (r *request) warn(w *source.Warning) {
	w.Text = respell(w.Text)
	r.warnings = append(r.warnings, warning{w.Kind, w.Text})
}

// arguments returns the request's inputs, and its options as a struct that is or embeds [source.Options].
func arguments[Options any](r *request) (sources []source.Source, opts Options, err error) {
	reflect.ValueOf(&opts).Elem().FieldByName("OnWarning").Set(reflect.ValueOf(r.warn))
	if err := r.setOptions(&opts); err != nil {
		return nil, opts, err
	}
	for _, in := range r.Inputs {
		s, err := r.source(in)
		if err != nil {
			return nil, opts, err
		}
		sources = append(sources, s)
	}
	return sources, opts, nil
}

// withArguments is the operation that gives work the request's inputs and options.
func withArguments[Options any](work func(*request, []source.Source, Options) (any, error)) operation {
	return func(r *request) (any, error) {
		in, opts, err := arguments[Options](r)
		if err != nil {
			return nil, err
		}
		return work(r, in, opts)
	}
}

// keepEmpty stores an object that has yet to see data. Bad options are refused now, and not at the first rows.
func keepEmpty[Options any](r *request, object any) error {
	_, opts, err := arguments[Options](r)
	if err != nil {
		return err
	}
	run, err := job.BeginSliced(r.ctx, reflect.ValueOf(opts).FieldByName("Options").Interface().(source.Options))
	if err == nil {
		run.Close()
		r.keep(object)
	}
	return err
}

// reported is a result together with its forms for people. They are made at once, so that a Python result holds
// nothing of the library's and can be pickled.
type reported struct {
	Fields  any      `json:"fields"`
	Page    string   `json:"page"`
	Text    string   `json:"text"`
	Columns []string `json:"columns"`
}

// present adds a result's text, and its page unless draw is nil.
func present[Result any](result Result, tell func(Result) string, draw func(io.Writer, Result) error) (reported, error) {
	out := reported{Fields: result, Text: respell(tell(result))}
	if draw == nil {
		return out, nil
	}
	var page strings.Builder
	err := draw(&page, result)
	out.Page = page.String()
	return out, err
}
