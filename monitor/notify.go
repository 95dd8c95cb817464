package monitor

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
)

// notifyVariable gives the address where the option does not, which keeps it out of the list of processes.
const notifyVariable = "STREAMSW_NOTIFY"

// ErrNotDelivered is a notification that could not be posted.
var ErrNotDelivered = errors.New("the notification was not delivered")

// retryPause is doubled after each attempt.
var retryPause = 500 * time.Millisecond

// A webhook is an address that takes messages. It is a secret, so no error quotes any part of it.
type webhook struct{ address string }

// newWebhook returns nil if there is no address.
func newWebhook(address string) (*webhook, error) {
	address = strings.TrimSpace(cmp.Or(address, os.Getenv(notifyVariable)))
	if address == "" {
		return nil, nil
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
		return nil, option.Errorf("Notify", "`Notify`, or else %s, must be an address that starts with https:// or http://", notifyVariable)
	}
	return &webhook{address}, nil
}

// post sends the fields of a result, and lines of text as chat programs expect them.
func (w *webhook) post(ctx context.Context, lines []string, result any) error {
	const attempts = 4
	encoded, err := nulljson.Marshal(result)
	if err != nil {
		return err
	}
	var fields map[string]any
	if err := json.Unmarshal(encoded, &fields); err != nil {
		return err
	}
	fields["text"] = chatText(lines)
	body, err := json.Marshal(fields)
	if err != nil {
		return err
	}
	for attempt := 1; ; attempt++ {
		failure, mayPass := w.send(ctx, body)
		if failure == "" {
			return nil
		}
		if !mayPass || attempt == attempts {
			return fmt.Errorf("%w in %s: %s", ErrNotDelivered, show.Plural(attempt, "attempt"), failure)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", ErrNotDelivered, ctx.Err())
		case <-time.After(retryPause << (attempt - 1)):
		}
	}
}

// send makes one attempt. It says why that failed, and whether the cause may pass.
func (w *webhook) send(ctx context.Context, body []byte) (failure string, mayPass bool) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.address, bytes.NewReader(body))
	if err != nil {
		return "the address is not valid", false
	}
	request.Header.Set("Content-Type", "application/json")
	// A redirect would turn the POST into a GET, whose success delivers nothing.
	client := http.Client{Timeout: 15 * time.Second, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if failed, ok := errors.AsType[net.Error](err); ok && failed.Timeout() {
		return "the server did not answer in time", true
	} else if err != nil {
		return "no connection could be made to the server", true
	}
	defer response.Body.Close()
	status := response.StatusCode
	if status/100 == 2 {
		return "", false
	}
	return fmt.Sprintf("the server answered %d %s", status, http.StatusText(status)), status >= 500 || status == http.StatusTooManyRequests
}

var (
	chatEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	// chatTriggers start a mention, a link, or the rest of an address that a chat program would link by itself.
	chatTriggers = regexp.MustCompile(`([@#~\]])([^\s\x{200b}])|([.:])([\pL/])`)
)

// chatText keeps the names and values of users' data from mentioning anyone or making a link, by a space of no width.
func chatText(lines []string) string {
	safe := make([]string, len(lines))
	for i, line := range lines {
		line = show.Safe(line)
		for range 2 { // triggers may overlap
			line = chatTriggers.ReplaceAllString(line, "${1}${3}\u200b${2}${4}")
		}
		safe[i] = chatEscapes.Replace(line)
	}
	return strings.Join(safe, "\n")
}
