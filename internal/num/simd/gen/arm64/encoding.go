package arm64

import (
	"strconv"
	"strings"
)

// An Opcode is a NEON instruction. Go's assembler lacks most of
// them, so all are written as words.
type Opcode int

// The opcodes. Those that end in Lane multiply by the low lane of their last operand.
const (
	FADD Opcode = iota
	FADDP
	FSUB
	FMUL
	FMULLane
	FMLA
	FMLALane
	FMLS
	FMLSLane
	FDIV
	FSQRT
	FRSQRTE
	FRSQRTS
	FMINNM
	FMAXNM
	FCMEQ
	FCMGE
	SCVTF
	FCVTNS
	ADD
	SUB
	AND
	ORR
	EOR
	SHL
	USHR
	Zero
	DUP
	Swap
	ZIP1
	ZIP2
	Narrow64
	Narrow32
	WidenLow32
	WidenHigh32
	WidenLow16
	WidenHigh16
	loadIndexed
	storeIndexed
	opcodeCount
)

// encodings has each opcode's word with all fields zero, and its syntax as LLVM prints
// it. The registers D, N and M go in bits 0, 5 and 16; a shift's count I is added to
// the word at bit 16, or subtracted if the shift is to the right.
var encodings = [opcodeCount]struct {
	word   uint32
	syntax string
}{
	FADD:         {0x4e60d400, "fadd vD.2d, vN.2d, vM.2d"},
	FADDP:        {0x6e60d400, "faddp vD.2d, vN.2d, vM.2d"},
	FSUB:         {0x4ee0d400, "fsub vD.2d, vN.2d, vM.2d"},
	FMUL:         {0x6e60dc00, "fmul vD.2d, vN.2d, vM.2d"},
	FMULLane:     {0x4fc09000, "fmul vD.2d, vN.2d, vM.d[0]"},
	FMLA:         {0x4e60cc00, "fmla vD.2d, vN.2d, vM.2d"},
	FMLALane:     {0x4fc01000, "fmla vD.2d, vN.2d, vM.d[0]"},
	FMLS:         {0x4ee0cc00, "fmls vD.2d, vN.2d, vM.2d"},
	FMLSLane:     {0x4fc05000, "fmls vD.2d, vN.2d, vM.d[0]"},
	FDIV:         {0x6e60fc00, "fdiv vD.2d, vN.2d, vM.2d"},
	FSQRT:        {0x6ee1f800, "fsqrt vD.2d, vN.2d"},
	FRSQRTE:      {0x6ee1d800, "frsqrte vD.2d, vN.2d"},
	FRSQRTS:      {0x4ee0fc00, "frsqrts vD.2d, vN.2d, vM.2d"},
	FMINNM:       {0x4ee0c400, "fminnm vD.2d, vN.2d, vM.2d"},
	FMAXNM:       {0x4e60c400, "fmaxnm vD.2d, vN.2d, vM.2d"},
	FCMEQ:        {0x4e60e400, "fcmeq vD.2d, vN.2d, vM.2d"},
	FCMGE:        {0x6e60e400, "fcmge vD.2d, vN.2d, vM.2d"},
	SCVTF:        {0x4e61d800, "scvtf vD.2d, vN.2d"},
	FCVTNS:       {0x4e61a800, "fcvtns vD.2d, vN.2d"},
	ADD:          {0x4ee08400, "add vD.2d, vN.2d, vM.2d"},
	SUB:          {0x6ee08400, "sub vD.2d, vN.2d, vM.2d"},
	AND:          {0x4e201c00, "and vD.16b, vN.16b, vM.16b"},
	ORR:          {0x4ea01c00, "orr vD.16b, vN.16b, vM.16b"},
	EOR:          {0x6e201c00, "eor vD.16b, vN.16b, vM.16b"},
	SHL:          {0x4f405400, "shl vD.2d, vN.2d, #I"},
	USHR:         {0x6f800400, "ushr vD.2d, vN.2d, #I"},
	Zero:         {0x6f00e400, "movi vD.2d, #0000000000000000"},
	DUP:          {0x4e080400, "dup vD.2d, vN.d[0]"},
	Swap:         {0x6e004000, "ext vD.16b, vN.16b, vM.16b, #8"},
	ZIP1:         {0x4ec03800, "zip1 vD.2d, vN.2d, vM.2d"},
	ZIP2:         {0x4ec07800, "zip2 vD.2d, vN.2d, vM.2d"},
	Narrow64:     {0x4e801800, "uzp1 vD.4s, vN.4s, vM.4s"},
	Narrow32:     {0x4e401800, "uzp1 vD.8h, vN.8h, vM.8h"},
	WidenLow32:   {0x0f20a400, "sshll vD.2d, vN.2s, #0"},
	WidenHigh32:  {0x4f20a400, "sshll2 vD.2d, vN.4s, #0"},
	WidenLow16:   {0x0f10a400, "sshll vD.4s, vN.4h, #0"},
	WidenHigh16:  {0x4f10a400, "sshll2 vD.4s, vN.8h, #0"},
	loadIndexed:  {0x3ce06800, "ldr qD, [xN, xM]"},
	storeIndexed: {0x3ca06800, "str qD, [xN, xM]"},
}

// accumulates reports whether the instruction also reads its destination.
func (op Opcode) accumulates() bool {
	return op == FMLA || op == FMLALane || op == FMLS || op == FMLSLane
}

// encode returns the word and the mnemonic for the physical registers D, N and M, of
// which it takes as many as the instruction has.
func (op Opcode) encode(registers []int, shift int) (word uint32, mnemonic string) {
	word, mnemonic = encodings[op].word, encodings[op].syntax
	for i, r := range registers {
		word |= uint32(r) << [...]int{0, 5, 16}[i]
		mnemonic = strings.Replace(mnemonic, "DNM"[i:i+1], strconv.Itoa(r), 1)
	}
	switch op {
	case SHL:
		word += uint32(shift) << 16
	case USHR:
		word -= uint32(shift) << 16
	}
	return word, strings.Replace(mnemonic, "I", strconv.Itoa(shift), 1)
}
