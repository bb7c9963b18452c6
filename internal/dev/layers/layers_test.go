// Package layers tests the map of the layers in docs/contributing.md.
package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/internal/dev/testkit"
)

const module = "github.com/mosaic/mosaic/"

// documented returns the layer of each directory in the map, whose rows read
// "| 3 | `dir`, `dir` | job |".
func documented(t *testing.T) map[string]int {
	page := string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "docs", "contributing.md"))))
	layers := map[string]int{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\d+) \|([^|]*)\|`).FindAllStringSubmatch(page, -1) {
		for _, dir := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(row[2], -1) {
			if _, err := os.Stat(filepath.Join(testkit.Root(), dir[1])); err != nil {
				t.Errorf("the map lists %s, which does not exist", dir[1])
			}
			layers[dir[1]] = testkit.Must(strconv.Atoi(row[1]))
		}
	}
	return layers
}

// imports returns what each package imports from the module, on any system and
// with any build tags. Tests may import anything, and are left out.
func imports(t *testing.T) map[string][]string {
	graph := map[string][]string{}
	err := fs.WalkDir(os.DirFS(testkit.Root()), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(testkit.Root(), name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		dir := filepath.ToSlash(filepath.Dir(name))
		list := graph[dir]
		for _, spec := range file.Imports {
			if path, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ok {
				list = append(list, path)
			}
		}
		graph[dir] = list
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return graph
}

// layerOf returns the layer of the nearest listed directory at or above dir.
func layerOf(layers map[string]int, dir string) (layer int, listed bool) {
	for ; dir != "."; dir = filepath.ToSlash(filepath.Dir(dir)) {
		if layer, ok := layers[dir]; ok {
			return layer, true
		}
	}
	return 0, false
}

func TestImportsPointDown(t *testing.T) {
	layers, graph := documented(t), imports(t)
	if len(graph["hmatrix"]) == 0 {
		t.Fatal("no imports were found")
	}
	for dir, imported := range graph {
		layer, listed := layerOf(layers, dir)
		if !listed {
			t.Errorf("%s is not on the map", dir)
			continue
		}
		for _, other := range imported {
			if above, _ := layerOf(layers, other); above > layer {
				t.Errorf("%s, in layer %d, imports %s, in layer %d", dir, layer, other, above)
			}
		}
	}
}
