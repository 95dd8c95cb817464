package cli

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// testdata/v2 and v3 are what those versions made of the tables there. They are never regenerated.
func TestStoredFilesStillOpen(t *testing.T) {
	for _, version := range []string{"v2", "v3"} {
		params := scriptParams("")
		params.Files = []string{"testdata/frozen/" + version + ".txtar"}
		params.Setup = func(env *testscript.Env) error { return os.CopyFS(env.WorkDir, os.DirFS("testdata/"+version)) }
		testscript.Run(t, params)
	}
}
