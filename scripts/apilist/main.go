// Command apilist prints the exported API of the public packages in the modules at the given folders, one sorted
// line for each thing that a user's code can depend on. .ci/api compares that with the recorded API.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/importer"
	"go/token"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	var lines []string
	for _, folder := range os.Args[1:] {
		more, err := describeModule(folder)
		if err != nil {
			log.Fatalf("%s: %v", folder, err)
		}
		lines = append(lines, more...)
	}
	slices.Sort(lines)
	fmt.Println(strings.Join(lines, "\n"))
}

// describeModule reads types from the compiler's export data, which needs no library outside Go's own.
func describeModule(folder string) ([]string, error) {
	list := exec.Command("go", "list", "-export", "-json=ImportPath,Name,Export", "./...")
	list.Dir, list.Stderr = folder, os.Stderr
	listing, err := list.Output()
	if err != nil {
		return nil, err
	}
	var lines []string
	for decoder := json.NewDecoder(bytes.NewReader(listing)); decoder.More(); {
		var listed struct{ ImportPath, Name, Export string }
		if err := decoder.Decode(&listed); err != nil {
			return nil, err
		}
		if listed.Name == "main" || listed.Export == "" || strings.Contains(listed.ImportPath+"/", "/internal/") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(listed.Export) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(listed.ImportPath)
		if err != nil {
			return nil, err
		}
		for _, line := range describe(pkg) {
			lines = append(lines, listed.ImportPath+": "+line)
		}
	}
	return lines, nil
}
