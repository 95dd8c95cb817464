package cli

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// testdata/v2 is what version 2 made of the table there. It is never regenerated.
func TestVersion2FilesStillOpen(t *testing.T) {
	params := scriptParams("testdata/frozen")
	params.Setup = func(env *testscript.Env) error { return os.CopyFS(env.WorkDir, os.DirFS("testdata/v2")) }
	testscript.Run(t, params)
}
