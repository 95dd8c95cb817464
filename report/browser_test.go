package report

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// view is what a browser makes of a page.
type view struct {
	Text     string // as shown, from the top
	Charts   int    // drawn with a size
	Foreign  int    // elements that a report never has, such as scripts and images
	Overflow int    // pixels by which the page is wider than its window
}

// inspector shows a page in frames as wide as a desktop and a phone. Reports allow no script of their own.
const inspector = `<!doctype html><meta charset="utf-8">
<iframe width="1100" srcdoc="%[1]s"></iframe><iframe width="390" srcdoc="%[1]s"></iframe>
<script>onload = () => {
  const views = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
    Text: page.body.innerText,
    Charts: [...page.querySelectorAll("svg:not(.bar)")].filter(svg => svg.querySelector("polyline")?.getBoundingClientRect().width > 100 || svg.querySelector("rect")?.getBoundingClientRect().width > 1).length,
    Foreign: page.querySelectorAll("script, img, link, iframe, [src], [href]").length,
    Overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  }));
  document.body.innerHTML = "<output></output>";
  document.querySelector("output").textContent = JSON.stringify(views);
}</script>`

// browse opens a page in headless Chromium, or skips the test if there is none. It fails the test if the page holds
// foreign elements or scrolls sideways, and returns the desktop view.
func browse(t *testing.T, page []byte) view {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	folder := t.TempDir()
	host := filepath.Join(folder, "host.html")
	if err := os.WriteFile(host, fmt.Appendf(nil, inspector, html.EscapeString(string(page))), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(folder, "profile"), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, append(args, host)...).Output()
	if err != nil {
		t.Fatalf("chromium: %v", err)
	}
	_, output, _ := strings.Cut(string(dom), "</head><body><output>")
	output, _, _ = strings.Cut(output, "</output>")
	var views []view
	if err := json.Unmarshal([]byte(html.UnescapeString(output)), &views); err != nil {
		t.Fatalf("%v in %.300s", err, dom)
	}
	for _, v := range views {
		if v.Foreign > 0 || v.Overflow > 0 {
			t.Errorf("%d foreign elements; %d pixels too wide", v.Foreign, v.Overflow)
		}
	}
	return views[0]
}
