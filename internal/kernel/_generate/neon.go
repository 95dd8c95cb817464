package main

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
)

func assembleNEON(routines []routine) []byte {
	out := bytes.NewBufferString(notice + "//go:build !noasm\n\n#include \"textflag.h\"\n")
	for _, r := range routines {
		n := neon{out, r.args()}
		fmt.Fprintf(out, "\n// func %s%s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n",
			r.name, r.signature("uintptr"), r.name, 8*(len(n.args)+pick(r.returns, 1, 0)))
		r.emit(&coder{machine: n, prefix: "neon"})
		n.line("RET")
	}
	return out.Bytes()
}

// neon writes arm64 assembly as text, which avo does not cover. Integer register r is Rr, and R0 is its own.
type neon struct {
	out  *bytes.Buffer
	args []string
}

const neonTemp vec = 31

func (n neon) line(format string, args ...any) { fmt.Fprintf(n.out, "\t"+format+"\n", args...) }

// encode emits an instruction that Go's assembler has no name for. Its registers are Rd, Rn and perhaps Rm.
func (n neon) encode(name string, word uint32, registers ...vec) {
	for i, r := range registers {
		word |= uint32(r) << [...]int{0, 5, 16}[i]
		name += fmt.Sprintf("%s v%d", pick(i == 0, "", ","), r)
	}
	n.line("WORD $0x%08x // %s", word, name)
}

// operand returns a memory operand, after adding any index into R0.
func (n neon) operand(a address) string {
	if a.index != 0 {
		n.point(0, indexed(a.base, a.index, a.scale))
		a.base = 0
	}
	return fmt.Sprintf("%d(R%d)", a.offset, a.base)
}

// intOperand uses the scaled-index form where it fits.
func (n neon) intOperand(a address, bytes int) string {
	if a == indexed(a.base, a.index, bytes) {
		return fmt.Sprintf("(R%d)(R%d<<%d)", a.base, a.index, bits.TrailingZeros(uint(bytes)))
	}
	return n.operand(a)
}

func (n neon) width() int   { return 16 }
func (n neon) vectors() int { return int(neonTemp) }

func (n neon) loadArg(dst gpr, name string) {
	n.line("MOVD %s+%d(FP), R%d", name, 8*slices.Index(n.args, name), dst)
}

func (n neon) setResult(src gpr)        { n.line("MOVD R%d, ret+%d(FP)", src, 8*len(n.args)) }
func (n neon) set(dst gpr, value int64) { n.line("MOVD $%d, R%d", value, dst) }

func (n neon) point(dst gpr, a address) {
	if a.index != 0 {
		n.line("ADD R%d<<%d, R%d, R%d", a.index, bits.TrailingZeros(uint(a.scale)), a.base, dst)
		a.base = dst
	}
	if a != indexed(dst, a.index, a.scale) {
		n.line("%s $%d, R%d, R%d", pick(a.offset < 0, "SUB", "ADD"), max(a.offset, -a.offset), a.base, dst)
	}
}

func (n neon) shiftRight(r gpr, bits int) { n.line("LSR $%d, R%d", bits, r) }

func (n neon) lowBytes(dst, src gpr, bytes int) {
	n.line("AND $%d, R%d, R%d", uint64(1)<<(8*bytes)-1, src, dst)
}

func (n neon) invert(r gpr) { n.line("MVN R%d, R%[1]d", r) }

func (n neon) takeLowestBit(position, bits gpr) {
	n.line("RBIT R%d, R%d", bits, position)
	n.line("CLZ R%d, R%[1]d", position)
	n.line("SUB $1, R%d, R0", bits)
	n.line("AND R0, R%d", bits)
}

func (n neon) loadInt(dst gpr, a address, bytes int) {
	n.line("%s %s, R%d", map[int]string{1: "MOVBU", 2: "MOVHU", 4: "MOVWU", 8: "MOVD"}[bytes], n.intOperand(a, bytes), dst)
}

func (n neon) storeInt(a address, src gpr, bytes int) {
	n.line("%s R%d, %s", pick(bytes == 4, "MOVW", "MOVD"), src, n.intOperand(a, bytes))
}

func (n neon) addToMemory(a address, src gpr) {
	place := n.intOperand(a, 8)
	n.line("MOVD %s, R19", place)
	n.line("ADD R%d, R19", src)
	n.line("MOVD R19, %s", place)
}

func (n neon) addWeighted(hist, bin, tally, step gpr, weight address) {
	const factor, term, sum = neonTemp, neonTemp - 1, neonTemp - 2
	n.point(bin, indexed(hist, bin, 32))
	n.point(step, indexed(tally, step, 32))
	n.broadcast(factor, weight, f64)
	for _, offset := range []int{0, 16} {
		n.load(term, at(step, offset))
		n.load(sum, at(bin, offset))
		n.apply(mul, f64, term, term, factor)
		n.apply(add, f64, sum, sum, term)
		n.store(at(bin, offset), sum)
	}
}

func (n neon) label(name string) { fmt.Fprintf(n.out, "\n%s:\n", name) }
func (n neon) jump(label string) { n.line("B %s", label) }

var neonBranches = [...]string{equal: "BEQ", notEqual: "BNE", below: "BLO", notBelow: "BHS"}

func (n neon) branch(a gpr, cond condition, b gpr, label string) {
	n.line("CMP R%d, R%d", b, a)
	n.line("%s %s", neonBranches[cond], label)
}

func (n neon) branchConst(a gpr, cond condition, b int, label string) {
	n.line("CMP $%d, R%d", b, a)
	n.line("%s %s", neonBranches[cond], label)
}

func (n neon) countDown(r gpr, label string) {
	n.line("SUBS $1, R%d", r)
	n.line("BNE %s", label)
}

// markAbove narrows the four results to one bit in 16, and gathers those by multiplying.
func (n neon) markAbove(marks, temp gpr, first int, v, limit vec) {
	n.encode("cmhi.4s", 0x6ea03400, v, v, limit)
	n.encode("xtn.4h", 0x0e612800, v, v)
	n.line("VMOV V%d.D[0], R%d", v, temp)
	n.line("AND $0x0001000100010001, R%d", temp)
	n.line("MOVD $0x1000200040008000, R0")
	n.line("MUL R0, R%d", temp)
	n.line("LSR $60, R%d", temp)
	n.line("ORR R%d<<%d, R%d, R%[3]d", temp, first, marks)
}

func (n neon) branchAnyAbove(v, limit vec, label string) {
	n.encode("cmhi.4s", 0x6ea03400, v, v, limit)
	n.encode("umaxv.4s", 0x6eb0a800, v, v)
	n.line("VMOV V%d.S[0], R0", v)
	n.line("CBNZW R0, %s", label)
}

// prefetch is left to the hardware, as no distance has been tuned on arm64.
func (n neon) prefetch(address) {}

func (n neon) load(dst vec, a address)  { n.line("FMOVQ %s, F%d", n.operand(a), dst) }
func (n neon) store(a address, src vec) { n.line("FMOVQ F%d, %s", src, n.operand(a)) }

func (n neon) broadcast(dst vec, a address, s size) {
	if a != at(a.base, 0) {
		n.point(0, a)
		a.base = 0
	}
	n.line("VLD1R (R%d), [V%d.%s]", a.base, dst, pick(s == f32, "S4", "D2"))
}

func (n neon) fill(dst vec, src gpr, s size) {
	n.line("VDUP R%d, V%d.%s", src, dst, pick(s == f32, "S4", "D2"))
}

func (n neon) named(name, shape string, dst, a, b vec) {
	n.line("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", name, b, shape, a, dst)
}

func (n neon) apply(op operation, s size, dst, a, b vec) {
	if op >= maxUint32 {
		name := map[operation]string{maxUint32: "VUMAX", and: "VAND", or: "VORR", xor: "VEOR"}[op]
		n.named(name, pick(op == maxUint32, "S4", "B16"), dst, a, b)
		return
	}
	form := [...]struct {
		name string
		word uint32
	}{
		add: {"fadd", 0x4e20d400}, sub: {"fsub", 0x4ea0d400}, mul: {"fmul", 0x6e20dc00},
		mulAdd: {"fmla", 0x4e20cc00}, minimum: {"fmin", 0x4ea0f400}, maximum: {"fmax", 0x4e20f400},
	}[op]
	n.encode(form.name+pick(s == f32, ".4s", ".2d"), form.word|uint32(s/f64)<<22, dst, a, b)
}

func (n neon) loadWidened(dst vec, a address) {
	n.line("FMOVD %s, F%d", n.operand(a), dst)
	n.encode("fcvtl.2d", 0x0e617800, dst, dst)
}

func (n neon) storeNarrowed(a address, src vec) {
	n.encode("fcvtn.2s", 0x0e616800, src, src)
	n.line("FMOVD F%d, %s", src, n.operand(a))
}

// quantize has to mark NaN itself, which FCVTZS turns into 0.
func (n neon) quantize(v, scale, bias vec) {
	n.apply(mul, f32, v, v, scale)
	n.apply(add, f32, v, v, bias)
	n.encode("fcmeq.4s", 0x4e20e400, neonTemp, v, v)
	n.encode("fcvtzs.4s", 0x4ea1b800, v, v)
	n.encode("orn.16b", 0x4ee01c00, v, v, neonTemp)
}

func (n neon) testBits(mask, word, bit vec) { n.named("VCMTST", "S4", mask, word, bit) }
func (n neon) blend(dst, src, mask vec)     { n.named("VBIT", "B16", dst, src, mask) }

func (n neon) transpose(columns, rows []address) {
	for i, a := range rows {
		n.load(vec(i), a)
	}
	from := vec(0)
	if len(columns) == 4 {
		for i := range vec(4) {
			n.named(pick(i < 2, "VZIP1", "VZIP2"), "S4", 4+i, i%2*2, i%2*2+1)
		}
		from = 4
	}
	for i := range vec(len(columns)) {
		n.named(pick(i%2 == 0, "VZIP1", "VZIP2"), "D2", 4-from+i, from+i/2*2, from+i/2*2+1)
		n.store(columns[i], 4-from+i)
	}
}
