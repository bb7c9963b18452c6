// Package manual tests README.md and the pages in docs: their links, their Go
// code, and the output of the tutorial's programs.
package manual

import (
	"encoding/json"
	"fmt"
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/internal/dev/testkit"

	// The programs are built by another process. These imports tell the test
	// cache that a change to the library can change the result.
	_ "github.com/mosaic/mosaic/bie"
	_ "github.com/mosaic/mosaic/gp"
)

const module = "github.com/mosaic/mosaic/"

var (
	fence      = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	inlineCode = regexp.MustCompile("`[^`\n]*`")
	link       = regexp.MustCompile(`\]\(([^)\s]+)\)|\bsrc="([^"]+)"`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug  = regexp.MustCompile(`[^\pL\p{Nd} _-]`)
)

// read returns a page, given its path from the module's root.
func read(page string) string {
	text := testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), page)))
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// codeBlocks returns a page's fenced blocks in one language.
func codeBlocks(page, language string) (blocks []string) {
	for _, match := range fence.FindAllStringSubmatch(read(page), -1) {
		if match[1] == language {
			blocks = append(blocks, match[2])
		}
	}
	return blocks
}

// anchors returns the anchors that GitHub makes of a page's headings.
func anchors(page string) (slugs []string) {
	for _, match := range heading.FindAllStringSubmatch(fence.ReplaceAllString(read(page), ""), -1) {
		slug := notInSlug.ReplaceAllString(strings.ToLower(match[1]), "")
		slugs = append(slugs, strings.ReplaceAll(slug, " ", "-"))
	}
	return slugs
}

// links returns the files that a page links to, as paths from the module's root,
// and reports each link that leads nowhere.
func links(t *testing.T, page string) (files []string) {
	prose := inlineCode.ReplaceAllString(fence.ReplaceAllString(read(page), ""), "")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		target := match[1] + match[2]
		if strings.Contains(target, "://") {
			continue
		}
		path, anchor, _ := strings.Cut(target, "#")
		file := page
		if path != "" {
			file = filepath.Join(filepath.Dir(page), path)
		}
		if _, err := os.Stat(filepath.Join(testkit.Root(), file)); err != nil {
			t.Errorf("%s links to %s, which does not exist", page, target)
		} else if anchor != "" && !slices.Contains(anchors(file), anchor) {
			t.Errorf("%s links to %s, but there is no such heading", page, target)
		}
		files = append(files, file)
	}
	return files
}

func TestLinksResolve(t *testing.T) {
	listed := links(t, "README.md")
	for _, entry := range testkit.Must(os.ReadDir(filepath.Join(testkit.Root(), "docs"))) {
		page := filepath.Join("docs", entry.Name())
		if filepath.Ext(page) != ".md" {
			continue
		}
		links(t, page)
		if !slices.Contains(listed, page) {
			t.Errorf("README.md does not link to %s", page)
		}
	}
}

// build compiles each program as a package of this module, without writing into
// the module, and returns the paths of the executables.
func build(t *testing.T, programs []string) (executables []string) {
	dir := t.TempDir()
	overlayFile, bin := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "bin")
	arguments := []string{"build", "-buildvcs=false", "-ldflags=-s", "-overlay", overlayFile, "-o", bin + "/"}
	overlay := map[string]string{}
	for i, program := range programs {
		name := fmt.Sprint("program", i+1)
		file := filepath.Join(dir, name+".go")
		write(t, file, []byte(program))
		overlay[filepath.Join(testkit.Root(), name, "main.go")] = file
		arguments = append(arguments, "./"+name)
		executables = append(executables, filepath.Join(bin, name))
	}
	write(t, overlayFile, testkit.Must(json.Marshal(map[string]map[string]string{"Replace": overlay})))
	cmd := exec.CommandContext(t.Context(), "go", arguments...)
	cmd.Dir = testkit.Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return executables
}

func write(t *testing.T, path string, data []byte) {
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}

// Each Go block of the tutorial is a program, and each text block its output.
func TestTutorialPrintsWhatItShows(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds and runs whole programs")
	}
	const page = "docs/tutorial.md"
	programs, outputs := codeBlocks(page, "go"), codeBlocks(page, "text")
	if len(programs) == 0 || len(programs) != len(outputs) {
		t.Fatalf("%d programs and %d outputs", len(programs), len(outputs))
	}
	for i, executable := range build(t, programs) {
		t.Run(filepath.Base(executable), func(t *testing.T) {
			t.Parallel()
			if formatted := testkit.Must(format.Source([]byte(programs[i]))); string(formatted) != programs[i] {
				t.Error("gofmt would change it")
			}
			cmd := exec.CommandContext(t.Context(), executable)
			cmd.Dir = t.TempDir()
			if output, err := cmd.CombinedOutput(); err != nil || string(output) != outputs[i] {
				t.Errorf("error %v; it printed\n%s\nbut the page shows\n%s", err, output, outputs[i])
			}
		})
	}
}

// Each Go block of these pages is a whole function, with its imports left out.
func TestSnippetsCompile(t *testing.T) {
	snippets := slices.Concat(codeBlocks("README.md", "go"), codeBlocks("docs/matrices.md", "go"))
	if len(snippets) == 0 {
		t.Fatal("no snippets were found")
	}
	program := "package main\n"
	for _, path := range []string{"context", "gonum.org/v1/gonum/mat", module + "hmatrix", module + "kernel", module + "solver"} {
		program += fmt.Sprintf("import %q\n", path)
	}
	build(t, []string{program + "func main() {}\n" + strings.Join(snippets, "")})
}
