package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The reader of decimals works on bytes, which no other routine does, so it is written for AVX2 alone.

func assembleDecimals() ([]byte, error) {
	c := build.NewContext()
	c.ConstraintExpr("!noasm")
	findDelimiters(c)
	readDecimals(c)
	return printX86(c)
}

func param(c *build.Context, name string) reg.GPVirtual {
	r := c.GP64()
	c.Load(c.Param(name), r)
	return r
}

// repeated returns a vector with the low 32 bits of r in every lane.
func repeated(c *build.Context, r reg.GPVirtual) reg.VecVirtual {
	v := c.YMM()
	c.VMOVD(r.As32(), v.AsX())
	c.VPBROADCASTD(v.AsX(), v)
	return v
}

func constant(c *build.Context, lane uint32) reg.VecVirtual {
	r := c.GP64()
	c.MOVL(operand.U32(lane), r.As32())
	return repeated(c, r)
}

func findDelimiters(c *build.Context) {
	begin(c, "findDelimiters", "func(places, text uintptr, length, delimiters int) int")
	places, text, length := param(c, "places"), param(c, "text"), param(c, "length")
	delimiter := repeated(c, param(c, "delimiters"))
	offset, found, marks, high, out, equal := c.GP64(), c.GP64(), c.GP64(), c.GP64(), c.GP64(), c.YMM()
	c.XORL(offset.As32(), offset.As32())
	c.XORL(found.As32(), found.As32())

	c.Label("block")
	for half, r := range []reg.GPVirtual{marks, high} {
		c.VPCMPEQB(operand.Mem{Base: text, Index: offset, Scale: 1, Disp: 32 * half}, delimiter, equal)
		c.VPMOVMSKB(equal, r.As32())
	}
	c.SHLQ(operand.U8(32), high)
	c.ORQ(high, marks)
	c.LEAQ(operand.Mem{Base: places, Index: found, Scale: 2}, out)
	c.POPCNTQ(marks, high)
	c.ADDQ(high, found)

	c.Label("places") // nine at a time whether or not there are so many, which spares a branch that is hard to predict
	for i := range 9 {
		c.TZCNTQ(marks, high)
		c.ADDL(offset.As32(), high.As32())
		c.MOVW(high.As16(), operand.Mem{Base: out, Disp: 2 * i})
		c.BLSRQ(marks, marks)
	}
	c.LEAQ(operand.Mem{Base: out, Disp: 2 * 9}, out)
	c.JNE(operand.LabelRef("places"))

	c.ADDQ(operand.U8(64), offset)
	c.CMPQ(offset, length)
	c.JCS(operand.LabelRef("block"))
	c.Store(found, c.ReturnIndex(0))
	c.VZEROUPPER()
	c.RET()
}

func readDecimals(c *build.Context) {
	begin(c, "readDecimals", "func(dst, text, ends, tails uintptr, count, marks int) int")
	dst, text, ends, tails := param(c, "dst"), param(c, "text"), param(c, "ends"), param(c, "tails")
	mark, zero, pastNine := repeated(c, param(c, "marks")), constant(c, 0x30303030), constant(c, 0x76767676)
	tens, hundreds, myriads := constant(c, 0x010a010a), constant(c, 1<<16|100), constant(c, 1<<16|10000)
	done, start, end, sign, length, places, kept, t := c.GP64(), c.GP64(), c.GP64(), c.GP64(), c.GP64(), c.GP64(), c.GP64(), reg.RCX
	digits, other, tail := c.YMM(), c.YMM(), c.YMM()
	stop := operand.LabelRef("stop")
	c.XORL(done.As32(), done.As32())
	c.XORL(start.As32(), start.As32())

	c.Label("number")
	c.MOVWLZX(operand.Mem{Base: ends, Index: done, Scale: 2}, end.As32())
	c.XORL(sign.As32(), sign.As32())
	c.CMPB(operand.Mem{Base: text, Index: start, Scale: 1}, operand.U8('-'))
	c.SETEQ(sign.As8())
	c.MOVQ(end, length)
	c.SUBQ(start, length)
	c.SUBQ(sign, length)
	c.CMPQ(length, operand.U8(24))
	c.JHI(stop)

	c.Comment("Find the mark among the last length bytes. Without one, all are kept where they are.")
	c.VMOVDQU(operand.Mem{Base: text, Index: end, Scale: 1, Disp: -32}, digits)
	c.VPCMPEQB(digits, mark, other)
	c.VPMOVMSKB(other, kept.As32())
	c.MOVL(operand.U32(32), t.As32())
	c.SUBL(length.As32(), t.As32())
	c.SHRQ(reg.CL, kept)
	c.TZCNTL(kept.As32(), t.As32())
	c.LEAQ(operand.Mem{Base: length, Disp: -1}, start)
	c.MOVQ(start, places)
	c.SUBQ(t, places)
	c.TESTL(kept.As32(), kept.As32())
	c.CMOVQEQ(kept, places)
	c.MOVQ(places, kept)
	c.CMOVQEQ(length, kept)
	c.CMOVQNE(start, length)
	c.TESTQ(length, length)
	c.JEQ(stop)

	c.Comment("The whole part moves up over the mark.")
	c.VMOVDQU(operand.Mem{Base: text, Index: end, Scale: 1, Disp: -33}, other)
	c.VMOVDQU(operand.Mem{Base: tails, Index: kept, Scale: 1}, tail)
	c.VPBLENDVB(tail, digits, other, digits)
	c.VPXOR(zero, digits, digits)
	c.VPAND(operand.Mem{Base: tails, Index: length, Scale: 1}, digits, digits)
	c.VPADDUSB(pastNine, digits, other)
	c.VPMOVMSKB(other, t.As32())
	c.TESTL(t.As32(), t.As32())
	c.JNE(stop)

	c.Comment("Join digits into twos, fours and eights, and three eights into a number below 10^19.")
	c.VPMADDUBSW(tens, digits, digits)
	c.VPMADDWD(hundreds, digits, digits)
	c.VPACKUSDW(digits, digits, digits)
	c.VPMADDWD(myriads, digits, digits)
	c.VEXTRACTI128(operand.U8(1), digits, other.AsX())
	c.VMOVQ(digits.AsX(), t)
	c.VMOVQ(other.AsX(), kept)
	c.SHRQ(operand.U8(32), t)
	c.CMPQ(t, operand.U32(1000))
	c.JCC(stop)
	c.MOVL(kept.As32(), length.As32())
	c.SHRQ(operand.U8(32), kept)
	for _, eight := range []reg.GPVirtual{length, kept} {
		c.IMUL3Q(operand.U32(1e8), t, t)
		c.ADDQ(eight, t)
	}
	c.MOVQ(t, operand.Mem{Base: dst})
	c.MOVL(places.As32(), operand.Mem{Base: dst, Disp: 8})
	c.MOVL(sign.As32(), operand.Mem{Base: dst, Disp: 12})

	c.ADDQ(operand.U8(16), dst)
	c.LEAQ(operand.Mem{Base: end, Disp: 1}, start)
	c.INCQ(done)
	c.Load(c.Param("count"), t)
	c.CMPQ(done, t)
	c.JCS(operand.LabelRef("number"))

	c.Label("stop")
	c.Store(done, c.ReturnIndex(0))
	c.VZEROUPPER()
	c.RET()
}
