package cli

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"
)

// metricsAddress completes a port, or a port after a colon, to a loopback address.
func metricsAddress(address string) (string, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil || port == "" || strings.Trim(port, "0123456789") != "" {
		return "", usagef("--metrics needs a port, such as 9464, or a host and a port, such as 0.0.0.0:9464")
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), nil
}

func (a *app) serveMetrics(address string, metrics http.Handler) (*http.Server, error) {
	address, err := metricsAddress(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--metrics: %w", err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: 5 * time.Minute}
	go func() { _ = server.Serve(listener) }() // it returns when closed
	return server, a.remark(fmt.Sprintf("metrics are at http://%s/metrics", listener.Addr()), true)
}
