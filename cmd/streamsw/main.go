// Command streamsw measures how far apart two data sets are, and when a stream has changed.
// Run it without arguments for help, or see docs/commands.md.
package main

import (
	"os"

	"github.com/streamsw/streamsw/internal/front/cli"
	_ "github.com/streamsw/streamsw/s3" // makes s3:// a path
)

// version is set by a release build: -ldflags "-X main.version=v1.2.3".
var version string

func main() {
	os.Exit(cli.Main(version))
}
