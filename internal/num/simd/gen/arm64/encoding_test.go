package arm64

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// checkAgainstLLVM holds each word's mnemonic to what llvm-mc makes of the word. The test
// is skipped without that program, unless MOSAIC_TEST_LLVM_MC names it.
func checkAgainstLLVM(t *testing.T, mnemonics map[uint32]string) {
	named := os.Getenv("MOSAIC_TEST_LLVM_MC")
	program, err := exec.LookPath(cmp.Or(named, "llvm-mc"))
	if err != nil && named == "" {
		t.Skip(err)
	}
	var words []uint32
	var input strings.Builder
	for w := range mnemonics {
		words = append(words, w)
		fmt.Fprintln(&input, w&255, w>>8&255, w>>16&255, w>>24)
	}
	cmd := exec.Command(program, "--disassemble", "-triple=aarch64")
	cmd.Stdin, cmd.Stderr = strings.NewReader(input.String()), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	lines := regexp.MustCompile(`(?m)^\t(\w+)\t(.*)$`).FindAllStringSubmatch(string(output), -1)
	if len(lines) != len(words) {
		t.Fatalf("%d words gave %d instructions", len(words), len(lines))
	}
	for i, w := range words {
		if got := lines[i][1] + " " + lines[i][2]; got != mnemonics[w] {
			t.Errorf("%#08x is %q, not %q", w, got, mnemonics[w])
		}
	}
}

func TestEncodingsMatchLLVM(t *testing.T) {
	mnemonics, rng := map[uint32]string{}, rand.New(rand.NewPCG(1, 1))
	for op := range opcodeCount {
		count := len(regexp.MustCompile(`[DNM]`).FindAllString(encodings[op].syntax, -1))
		for shift := 1; shift < 64; shift++ {
			// The registers differ, since LLVM prints an orr of one register as mov.
			word, mnemonic := op.encode(rng.Perm(31)[:count], shift)
			mnemonics[word] = mnemonic
		}
	}
	checkAgainstLLVM(t, mnemonics)
}

func generated(t *testing.T) string {
	text, err := os.ReadFile("../../neon_arm64.s")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestGeneratedWordsMatchLLVM(t *testing.T) {
	text, mnemonics := generated(t), map[uint32]string{}
	lines := regexp.MustCompile(`WORD \$0x(\w{8}) // (.*)`).FindAllStringSubmatch(text, -1)
	if len(lines) == 0 || len(lines) != strings.Count(text, "WORD") {
		t.Fatal("not every word has its mnemonic")
	}
	for _, line := range lines {
		word, _ := strconv.ParseUint(line[1], 16, 32)
		mnemonics[uint32(word)] = line[2]
	}
	checkAgainstLLVM(t, mnemonics)
}

func TestReservedRegistersAreLeftAlone(t *testing.T) {
	if r := regexp.MustCompile(`\b[Rx](18|2[789]|30)\b`).FindString(generated(t)); r != "" {
		t.Errorf("the assembly uses %s", r)
	}
}
