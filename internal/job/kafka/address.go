// Package kafka reads a topic from a position that the caller stores beside its own state.
//
// No consumer group is joined and no offset is committed to the broker: a position saved in the same atomic write as
// the work it describes is what counts every record exactly once.
package kafka

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	scheme         = "kafka://"
	defaultTimeout = 30 * time.Second
	addressForm    = "write kafka://HOST[:PORT][,HOST...]/TOPIC[?SETTING=VALUE&...]"
	passwordAdvice = "put the password in " + PasswordVariable + ", or name a file that holds it with password-file="
)

var (
	topicPattern  = regexp.MustCompile(`^[A-Za-z0-9._-]+$`)
	brokerPattern = regexp.MustCompile(`^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`)
)

// validTopic counts the length itself: a pattern that did would be slow to compile, at every start of the command.
func validTopic(name string) bool { return len(name) <= 249 && topicPattern.MatchString(name) }

// settings maps each setting of an address to its allowed values; nil allows any.
var settings = map[string][]string{
	"start":         {"earliest", "latest"},
	"lost":          {"error", "skip"},
	"tls":           {"true", "false"},
	"sasl":          {"plain", "scram-sha-256", "scram-sha-512"},
	"timeout":       nil,
	"header":        nil,
	"ca":            nil,
	"cert":          nil,
	"key":           nil,
	"user":          nil,
	"password-file": nil,
}

// Address names a topic and how to reach it. It holds no secret.
type Address struct {
	brokers  []string
	topic    string
	timeout  time.Duration
	settings url.Values
}

// ParseAddress reads kafka://brokers/topic?settings. Its errors never quote the text, which may hold a password.
func ParseAddress(text string) (Address, error) {
	if len(text) < len(scheme) || !strings.EqualFold(text[:len(scheme)], scheme) {
		return Address{}, errors.New("not a Kafka address: " + addressForm)
	}
	place, query, _ := strings.Cut(text[len(scheme):], "?")
	if strings.Contains(place, "@") {
		return Address{}, errors.New("a Kafka address takes no user:password@; add sasl= and user=, and " + passwordAdvice)
	}
	brokers, topic, _ := strings.Cut(place, "/")
	address := Address{brokers: strings.Split(brokers, ","), topic: topic, timeout: defaultTimeout}
	for _, broker := range address.brokers {
		if !brokerPattern.MatchString(broker) {
			return Address{}, errors.New("the Kafka address has no valid broker: " + addressForm)
		}
	}
	if !validTopic(topic) {
		return Address{}, errors.New("the Kafka address has no valid topic: " + addressForm)
	}
	if err := address.parseSettings(query); err != nil {
		return Address{}, fmt.Errorf("%s: %w", address, err)
	}
	return address, nil
}

func (a *Address) parseSettings(query string) (err error) {
	if a.settings, err = url.ParseQuery(query); err != nil {
		return errors.New("the settings are not SETTING=VALUE pairs joined by &")
	}
	for _, name := range slices.Sorted(maps.Keys(a.settings)) {
		allowed, known := settings[name]
		values := a.settings[name]
		switch {
		case !known && strings.Contains(strings.ToLower(name), "pass"):
			return errors.New("a password in an address is visible to other users; " + passwordAdvice)
		case !known:
			return fmt.Errorf("unknown setting; the settings are %s", strings.Join(slices.Sorted(maps.Keys(settings)), ", "))
		case len(values) > 1 || values[0] == "":
			return fmt.Errorf("%s= needs exactly one value", name)
		case allowed != nil && !slices.Contains(allowed, values[0]):
			return fmt.Errorf("%s= must be one of %s", name, strings.Join(allowed, ", "))
		}
	}
	if a.settings.Has("timeout") {
		if a.timeout, err = time.ParseDuration(a.settings.Get("timeout")); err != nil || a.timeout <= 0 {
			return errors.New("timeout= must be a positive duration such as 30s or 5m")
		}
	}
	return a.checkSecurity()
}

// String returns the address without its settings.
func (a Address) String() string { return scheme + strings.Join(a.brokers, ",") + "/" + a.topic }
