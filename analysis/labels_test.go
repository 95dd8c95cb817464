package analysis

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/internal/job"
)

func TestLabelFilesAsEditorsSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"Windows":     "\ufeffa b\r\n\u00e9\r\n\r\n",
		"old Mac":     "a b\re\u0301",
		"UTF-16":      "\xff\xfea\x00 \x00b\x00\n\x00\xe9\x00",
		"spreadsheet": "\"a b\",,\n \u00e9 ;\n,,\n",
		"Latin-1":     "a b\n\xe9\n",
	} {
		path := filepath.Join(t.TempDir(), "labels.txt")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		r := new(job.Run)
		got, err := readLabels(r, path, 2, "clouds")
		r.Close()
		if name == "Latin-1" {
			if err == nil || !strings.Contains(err.Error(), "line 2 is not UTF-8") {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		} else if !slices.Equal(got, []string{"a b", "\u00e9"}) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}
