package main

import (
	"bytes"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// avx512Path is the value of the constant avx512 in package kernel.
const avx512Path = 2

const avx2Bytes = 32

// assembleX86 gives each routine an AVX2 and an AVX-512 body, and chooses between them on entry.
func assembleX86(routines []routine) ([]byte, error) {
	ctx := build.NewContext()
	ctx.ConstraintExpr("!noasm")
	for _, r := range routines {
		begin(ctx, r.name, "func"+r.signature("uintptr"))
		ctx.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·active"}, 0), operand.U8(avx512Path))
		ctx.JEQ(operand.LabelRef("avx512"))
		for _, name := range []string{"avx2", "avx512"} {
			ctx.Label(name)
			r.emit(&coder{machine: x86{ctx, name == "avx512"}, prefix: name})
			ctx.VZEROUPPER()
			ctx.RET()
		}
	}
	return printX86(ctx)
}

func begin(c *build.Context, name, signature string) {
	c.Function(name)
	c.Attributes(attr.NOSPLIT)
	c.SignatureExpr(signature)
}

func printX86(ctx *build.Context) ([]byte, error) {
	file, err := ctx.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, text, _ = bytes.Cut(text, []byte("\n\n")) // avo's own notice
	return append([]byte(notice), text...), err
}

// x86 is AVX2 with FMA, BMI1 and POPCNT, or if wide AVX-512 F.
type x86 struct {
	ctx  *build.Context
	wide bool
}

var x86Registers = []reg.GPPhysical{
	nil, reg.RAX, reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI,
	reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15,
}

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

func vectorOf(v vec, spec reg.Spec) reg.Register { return reg.Vector.Lookup(reg.Index(v), spec) }
func xmm(v vec) reg.Register                     { return vectorOf(v, reg.S128) }
func (x x86) full(v vec) reg.Register            { return vectorOf(v, pick(x.wide, reg.S512, reg.S256)) }
func (x x86) half(v vec) reg.Register            { return vectorOf(v, pick(x.wide, reg.S256, reg.S128)) }
func r64(r gpr) reg.Register                     { return x86Registers[r] }
func r32(r gpr) reg.Register                     { return x86Registers[r].As32() }

func mem(a address) operand.Mem {
	m := operand.Mem{Base: r64(a.base), Disp: a.offset}
	if a.index != 0 {
		m.Index, m.Scale = r64(a.index), uint8(a.scale)
	}
	return m
}

func (x x86) width() int   { return pick(x.wide, 64, avx2Bytes) }
func (x x86) vectors() int { return pick(x.wide, 32, 16) }

func (x x86) loadArg(dst gpr, name string) { x.ctx.Load(x.ctx.Param(name), r64(dst)) }
func (x x86) setResult(src gpr)            { x.ctx.Store(r64(src), x.ctx.ReturnIndex(0)) }

func (x x86) set(dst gpr, value int64) { x.ctx.MOVQ(operand.I64(value), r64(dst)) }

func (x x86) point(dst gpr, a address) {
	switch a {
	case at(a.base, 0):
		x.ctx.MOVQ(r64(a.base), r64(dst))
	case at(dst, a.offset):
		x.ctx.ADDQ(operand.I32(a.offset), r64(dst))
	case indexed(dst, a.index, 1):
		x.ctx.ADDQ(r64(a.index), r64(dst))
	default:
		x.ctx.LEAQ(mem(a), r64(dst))
	}
}

func (x x86) shiftRight(r gpr, bits int) { x.ctx.SHRQ(operand.U8(bits), r64(r)) }

func (x x86) lowBytes(dst, src gpr, bytes int) {
	if bytes == 1 {
		x.ctx.MOVBLZX(x86Registers[src].As8(), r32(dst))
	} else {
		x.ctx.MOVL(r32(src), r32(dst))
	}
}

func (x x86) invert(r gpr) { x.ctx.NOTQ(r64(r)) }

func (x x86) takeLowestBit(position, bits gpr) {
	x.ctx.TZCNTQ(r64(bits), r64(position))
	x.ctx.BLSRQ(r64(bits), r64(bits))
}

func (x x86) loadInt(dst gpr, a address, bytes int) {
	switch bytes {
	case 1:
		x.ctx.MOVBLZX(mem(a), r32(dst))
	case 2:
		x.ctx.MOVWLZX(mem(a), r32(dst))
	case 4:
		x.ctx.MOVL(mem(a), r32(dst))
	default:
		x.ctx.MOVQ(mem(a), r64(dst))
	}
}

func (x x86) storeInt(a address, src gpr, bytes int) {
	pick(bytes == 4, x.ctx.MOVL, x.ctx.MOVQ)(pick(bytes == 4, r32, r64)(src), mem(a))
}

func (x x86) addToMemory(a address, src gpr) { x.ctx.ADDQ(r64(src), mem(a)) }

func (x x86) addWeighted(hist, bin, tally, step gpr, weight address) {
	sum := reg.Y15
	x.ctx.SHLQ(operand.U8(5), r64(bin))
	x.ctx.SHLQ(operand.U8(5), r64(step))
	x.ctx.VBROADCASTSD(mem(weight), sum)
	x.ctx.VMULPD(mem(indexed(tally, step, 1)), sum, sum)
	x.ctx.VADDPD(mem(indexed(hist, bin, 1)), sum, sum)
	x.ctx.VMOVUPD(sum, mem(indexed(hist, bin, 1)))
}

func (x x86) label(name string) { x.ctx.Label(name) }
func (x x86) jump(label string) { x.ctx.JMP(operand.LabelRef(label)) }

func (x x86) jumpIf(cond condition, label string) {
	jumps := [...]func(operand.Op){equal: x.ctx.JEQ, notEqual: x.ctx.JNE, below: x.ctx.JCS, notBelow: x.ctx.JCC}
	jumps[cond](operand.LabelRef(label))
}

func (x x86) branch(a gpr, cond condition, b gpr, label string) {
	x.ctx.CMPQ(r64(a), r64(b))
	x.jumpIf(cond, label)
}

func (x x86) branchConst(a gpr, cond condition, b int, label string) {
	x.ctx.CMPQ(r64(a), operand.I32(b))
	x.jumpIf(cond, label)
}

func (x x86) countDown(r gpr, label string) {
	x.ctx.DECQ(r64(r))
	x.jumpIf(notEqual, label)
}

// notLessOrEqual is a predicate of VPCMPUD.
const notLessOrEqual = 6

func (x x86) markAbove(marks, temp gpr, first int, v, limit vec) {
	if x.wide {
		x.ctx.VPCMPUD(operand.U8(notLessOrEqual), x.full(limit), x.full(v), reg.K1)
		x.ctx.KMOVW(reg.K1, r32(temp))
	} else {
		x.apply(maxUint32, f32, v, v, limit)
		x.ctx.VPCMPEQD(x.full(limit), x.full(v), x.full(v))
		x.ctx.VMOVMSKPS(x.full(v), r32(temp))
		x.ctx.XORL(operand.U32(0xff), r32(temp))
	}
	x.ctx.SHLQ(operand.U8(first), r64(temp))
	x.ctx.ORQ(r64(temp), r64(marks))
}

func (x x86) branchAnyAbove(v, limit vec, label string) {
	if x.wide {
		x.ctx.VPCMPUD(operand.U8(notLessOrEqual), x.full(limit), x.full(v), reg.K1)
		x.ctx.KORTESTW(reg.K1, reg.K1)
	} else {
		x.apply(maxUint32, f32, v, v, limit)
		x.apply(xor, f32, v, v, limit)
		x.ctx.VPTEST(x.full(v), x.full(v))
	}
	x.jumpIf(notEqual, label)
}

func (x x86) prefetch(a address)       { x.ctx.PREFETCHT0(mem(a)) }
func (x x86) load(dst vec, a address)  { x.ctx.VMOVUPS(mem(a), x.full(dst)) }
func (x x86) store(a address, src vec) { x.ctx.VMOVUPS(x.full(src), mem(a)) }

func (x x86) broadcast(dst vec, a address, s size) {
	pick(s == f32, x.ctx.VBROADCASTSS, x.ctx.VBROADCASTSD)(mem(a), x.full(dst))
}

func (x x86) fill(dst vec, src gpr, s size) {
	from := pick(s == f32, r32(src), r64(src))
	if !x.wide {
		from = xmm(dst)
		x.ctx.VMOVQ(r64(src), from)
	}
	pick(s == f32, x.ctx.VPBROADCASTD, x.ctx.VPBROADCASTQ)(from, x.full(dst))
}

func (x x86) apply(op operation, s size, dst, a, b vec) {
	c, from, with, to := x.ctx, x.full(a), x.full(b), x.full(dst)
	if op >= and && !x.wide {
		map[operation]func(_, _, _ operand.Op){and: c.VPAND, or: c.VPOR, xor: c.VPXOR}[op](with, from, to)
		return
	}
	forms := [...][2]func(...operand.Op){
		add: {c.VADDPS, c.VADDPD}, sub: {c.VSUBPS, c.VSUBPD}, mul: {c.VMULPS, c.VMULPD},
		mulAdd: {c.VFMADD231PS, c.VFMADD231PD}, minimum: {c.VMINPS, c.VMINPD}, maximum: {c.VMAXPS, c.VMAXPD},
		maxUint32: {c.VPMAXUD}, and: {c.VPANDD, c.VPANDQ}, or: {c.VPORD, c.VPORQ}, xor: {c.VPXORD, c.VPXORQ},
	}
	forms[op][s/f64](with, from, to)
}

func (x x86) loadWidened(dst vec, a address) { x.ctx.VCVTPS2PD(mem(a), x.full(dst)) }

func (x x86) storeNarrowed(a address, src vec) {
	pick(x.wide, x.ctx.VCVTPD2PS, x.ctx.VCVTPD2PSY)(x.full(src), x.half(src))
	x.ctx.VMOVUPS(x.half(src), mem(a))
}

func (x x86) quantize(v, scale, bias vec) {
	x.ctx.VFMADD213PS(x.full(bias), x.full(scale), x.full(v))
	x.ctx.VCVTTPS2DQ(x.full(v), x.full(v))
}

// testBits keeps its one mask in K1 on AVX-512, where an item is a single vector.
func (x x86) testBits(mask, word, bit vec) {
	if x.wide {
		x.ctx.VPTESTMD(x.full(word), x.full(bit), reg.K1)
		return
	}
	x.apply(and, f32, mask, word, bit)
	x.ctx.VPCMPEQD(x.full(bit), x.full(mask), x.full(mask))
}

func (x x86) blend(dst, src, mask vec) {
	if x.wide {
		x.ctx.VBLENDMPS(x.full(src), x.full(dst), reg.K1, x.full(dst))
		return
	}
	x.ctx.VBLENDVPS(x.full(mask), x.full(src), x.full(dst), x.full(dst))
}

// transpose puts several rows in one vector as it loads them, so that the shuffles stay within 16 bytes.
func (x x86) transpose(columns, rows []address) {
	for i, a := range rows {
		switch v, part := vec(i%len(columns)), operand.U8(i/len(columns)); {
		case part == 0:
			x.ctx.VMOVUPS(mem(a), xmm(v))
		case x.wide:
			x.ctx.VINSERTF32X4(part, mem(a), x.full(v), x.full(v))
		default:
			x.ctx.VINSERTF128(part, mem(a), x.full(v), x.full(v))
		}
	}
	from := vec(0)
	if len(columns) == 4 {
		for i := range vec(4) {
			pick(i < 2, x.ctx.VUNPCKLPS, x.ctx.VUNPCKHPS)(x.full(i%2*2+1), x.full(i%2*2), x.full(4+i))
		}
		from = 4
	}
	for i := range vec(len(columns)) {
		pick(i%2 == 0, x.ctx.VUNPCKLPD, x.ctx.VUNPCKHPD)(x.full(from+i/2*2+1), x.full(from+i/2*2), x.full(4-from+i))
		x.store(columns[i], 4-from+i)
	}
}
