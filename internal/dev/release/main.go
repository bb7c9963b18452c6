// Release builds the mosaic command for every supported system, and packs each
// with the manual, the samples and the licences. It builds the Python wheel too, for this
// machine's system, which takes pip and a C compiler. Run it from the module's root:
//
//	go run ./internal/dev/release -version v0.1.0
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	version := flag.String("version", "dev", "the version that the command reports")
	out := flag.String("out", "dist", "the `folder` for the archives")
	python := flag.String("python", "python3", "the `interpreter` that builds the wheel; empty for no wheel")
	flag.Parse()
	var sums bytes.Buffer
	publish := func(what, name string, data []byte, err error) {
		if err == nil {
			err = write(filepath.Join(*out, name), data)
		}
		if err != nil {
			log.Fatalf("%s: %v", what, err)
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(data), name)
		fmt.Println(filepath.Join(*out, name))
	}
	if *python != "" {
		name, data, err := wheel(*python, *version)
		publish("the wheel, which -python= leaves out", name, data, err)
	}
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name, archive, err := pack(*version, system, arch)
			publish(system+"/"+arch, name, archive, err)
		}
	}
	if err := write(filepath.Join(*out, "SHA256SUMS"), sums.Bytes()); err != nil {
		log.Fatal(err)
	}
}

// wheel returns the name and the bytes of the Python package.
func wheel(python, version string) (string, []byte, error) {
	temporary, err := os.MkdirTemp("", "mosaic-wheel")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(temporary)
	cmd := exec.Command(python, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", temporary, "./python")
	cmd.Env, cmd.Stderr = append(os.Environ(), "MOSAIC_VERSION="+version), os.Stderr
	if err := cmd.Run(); err != nil {
		return "", nil, err
	}
	made, err := os.ReadDir(temporary)
	if len(made) != 1 {
		return "", nil, errors.Join(err, fmt.Errorf("pip made %d files", len(made)))
	}
	data, err := os.ReadFile(filepath.Join(temporary, made[0].Name()))
	return made[0].Name(), data, err
}

// pack returns the name and the bytes of one archive.
func pack(version, system, arch string) (string, []byte, error) {
	temporary, err := os.MkdirTemp("", "mosaic-release")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(temporary)
	name := fmt.Sprintf("mosaic-%s-%s-%s", version, system, arch)
	if err := stage(filepath.Join(temporary, name), version, system, arch); err != nil {
		return "", nil, err
	}
	var archive bytes.Buffer
	if system == "windows" {
		w := zip.NewWriter(&archive)
		err = errors.Join(w.AddFS(os.DirFS(temporary)), w.Close())
		return name + ".zip", archive.Bytes(), err
	}
	compressed := gzip.NewWriter(&archive)
	w := tar.NewWriter(compressed)
	err = errors.Join(w.AddFS(os.DirFS(temporary)), w.Close(), compressed.Close())
	return name + ".tar.gz", archive.Bytes(), err
}

// stage fills the folder that an archive holds.
func stage(folder, version, system, arch string) error {
	run := func(stdout io.Writer, arguments ...string) error {
		cmd := exec.Command("go", append(arguments, "./cmd/mosaic")...)
		cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), stdout, os.Stderr
		return cmd.Run()
	}
	var modules strings.Builder
	err := errors.Join(
		run(os.Stdout, "build", "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", folder+string(filepath.Separator)),
		run(&modules, "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Dir}}\n{{end}}{{end}}"),
		os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs")),
		copyMatches(folder, "README.md", "LICENSE"),
		copyMatches(filepath.Join(folder, "samples"), "samples/*.csv", "samples/*.stl", "samples/*.obj", "samples/*.lst", "samples/*.msh"),
	)
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(modules.String()))) {
		if path, dir, ok := strings.Cut(strings.TrimSpace(line), "\t"); ok {
			licences := filepath.Join(folder, "licences", path)
			err = errors.Join(err, copyMatches(licences, filepath.Join(dir, "LICEN[CS]E*"), filepath.Join(dir, "COPYING*")))
		}
	}
	return err
}

func copyMatches(folder string, patterns ...string) error {
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		if err != nil {
			return err
		}
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if err == nil {
				err = write(filepath.Join(folder, filepath.Base(path)), data)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func write(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o644)
}
