package main

const itemBytes = 64

// streamAhead is how many bytes early a long read asks for its memory. The hardware's own requests stop at each page.
const streamAhead = 4096

type (
	gpr  int // an integer register, from 1; 0 is none
	vec  int // a vector register, from 0
	size int // bytes in a lane
)

const (
	f32 size = 4
	f64 size = 8
)

func (s size) String() string { return map[size]string{f32: "F32", f64: "F64"}[s] }

// An address is base + index·scale + offset.
type address struct {
	base, index   gpr
	scale, offset int
}

func at(base gpr, offset int) address            { return address{base: base, offset: offset} }
func indexed(base, index gpr, scale int) address { return address{base, index, scale, 0} }

func (a address) plus(offset int) address {
	a.offset += offset
	return a
}

// An operation combines two vectors lane by lane.
type operation int

const (
	add operation = iota
	sub
	mul
	mulAdd  // dst += a·b, rounded once
	minimum // of two zeros, minimum(a, b) and maximum(b, a) keep one each
	maximum
	maxUint32
	and
	or
	xor
)

// A condition compares two unsigned integers.
type condition int

const (
	equal condition = iota
	notEqual
	below
	notBelow
)

// A machine emits the instructions of one instruction set. Destinations come first.
type machine interface {
	width() int   // bytes in a vector
	vectors() int // registers that a routine may use

	loadArg(dst gpr, name string)
	setResult(src gpr)
	set(dst gpr, value int64)
	point(dst gpr, a address) // dst = a; serves as move and add too
	shiftRight(r gpr, bits int)
	lowBytes(dst, src gpr, bytes int) // 1 or 4
	invert(r gpr)
	takeLowestBit(position, bits gpr) // clears it; bits must not be 0
	loadInt(dst gpr, a address, bytes int)
	storeInt(a address, src gpr, bytes int) // 4 or 8
	addToMemory(a address, src gpr)
	// addWeighted adds weight·tally[step] to hist[bin], which are four float64 each, without fusing. It destroys bin,
	// step and any vectors but the first eight.
	addWeighted(hist, bin, tally, step gpr, weight address)

	label(name string)
	jump(label string)
	branch(a gpr, cond condition, b gpr, label string)
	branchConst(a gpr, cond condition, b int, label string)
	countDown(r gpr, label string)             // decrements r, and jumps unless that gives 0
	branchAnyAbove(v, limit vec, label string) // compares uint32 lanes; destroys v

	prefetch(a address) // a hint, for which any address will do
	load(dst vec, a address)
	store(a address, src vec)
	broadcast(dst vec, a address, s size)
	fill(dst vec, src gpr, s size)
	apply(op operation, s size, dst, a, b vec)
	// markAbove sets a bit of marks, from first up, for each uint32 lane of v that is above limit. It destroys v and temp.
	markAbove(marks, temp gpr, first int, v, limit vec)
	loadWidened(dst vec, a address)   // from float32
	storeNarrowed(a address, src vec) // to float32; destroys src
	// quantize sets v to int32(v·scale+bias). NaN and overflow give MaxInt32 or more, read as unsigned.
	quantize(v, scale, bias vec)
	// testBits makes mask true in the uint32 lanes where word has the one bit set in bit.
	testBits(mask, word, bit vec)
	blend(dst, src, mask vec) // takes src where mask is true
	// transpose takes 16 bytes from each of a vector's worth of rows, and stores a vector for each of those 4 or 2
	// columns. It destroys the first 8 vectors.
	transpose(columns, rows []address)
}
