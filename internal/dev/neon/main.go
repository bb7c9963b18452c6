// Neon estimates the speed of the NEON routines on a machine that cannot run them, and
// prints Markdown tables. Run it from the module's root:
//
//	go run ./internal/dev/neon loops [-llvm 22] [-all] [-limit 1.5]
//	go run ./internal/dev/neon count [-n 100000] [-profile 10] [-limit 2.5]
//
// Loops sets llvm-mca's cycles for each inner loop beside the loop's bound; it needs
// llvm-mca and llvm-objdump. Count gives the instructions executed on the sphere workload,
// with NEON and without; it needs a C compiler, and a qemu-aarch64 that loads plugins.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("neon: ")
	commands := map[string]func(args []string) error{"loops": loops, "count": count, "guest": guest}
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		log.Fatal("the first argument must be loops or count")
	}
	if err := commands[os.Args[1]](os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

// withBinary parses the flags, and calls use with this program, built for arm64 in a
// temporary folder.
func withBinary(flags *flag.FlagSet, args []string, use func(binary string) error) error {
	if err := flags.Parse(args); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "mosaic-neon")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	binary := filepath.Join(folder, "neon")
	build := exec.Command("go", "build", "-o", binary, "./internal/dev/neon")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	if _, err := output(build, ""); err != nil {
		return err
	}
	return use(binary)
}

// output runs a command on the input, and returns what it prints.
func output(cmd *exec.Cmd, input string) (string, error) {
	var complaints strings.Builder
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaints
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd.Args[0], err, &complaints)
	}
	return string(text), nil
}

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func printHeading(cells ...string) {
	printRow(cells...)
	fmt.Println("|" + strings.Repeat("---|", len(cells)))
}
