package kernel

import "unsafe"

// thinGroup is the number of items that Thin sorts and halves at a time.
const thinGroup = 8

var (
	coinBits32 = [16]uint32{1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768}
	coinBits64 = [16]uint32{1, 1, 2, 2, 4, 4, 8, 8, 16, 16, 32, 32, 64, 64, 128, 128}
)

// coinBits tells the assembly which bit of the coins rules each 4 bytes of an item.
func coinBits[T Float]() unsafe.Pointer {
	if Is32[T]() {
		return unsafe.Pointer(&coinBits32)
	}
	return unsafe.Pointer(&coinBits64)
}

// Halve fills dst with one item of each pair in src, chosen for each lane by that lane's bit of coins:
//
//	dst[i][lane] = src[2i + (coins>>lane&1)][lane]
//
// dst may start where src starts.
func Halve[T Float](dst, src []T, coins uint16) {
	require(len(dst)%Lanes[T]() == 0 && len(src) >= 2*len(dst), "Halve: lengths differ")
	if active == plain || len(dst) == 0 {
		halveGo(dst, src, coins)
		return
	}
	halvePairs(at(dst, 0), at(src, 0), coinBits[T](), len(dst)/Lanes[T](), int(coins))
}

func halveGo[T Float](dst, src []T, coins uint16) {
	lanes := Lanes[T]()
	for i := 0; i < len(dst); i += lanes {
		for lane := range lanes {
			dst[i+lane] = src[2*i+int(coins>>lane&1)*lanes+lane]
		}
	}
}

// Thin sorts each group g of 8 items of src and halves it with coins[g] into 4 items of dst. It changes src only
// where dst covers it: dst may start where src starts.
func Thin[T Float](dst, src []T, coins []uint16) {
	group := thinGroup * Lanes[T]()
	require(len(src)%group == 0 && 2*len(dst) >= len(src) && len(coins) >= len(src)/group, "Thin: lengths differ")
	switch {
	case active == plain || len(src) == 0:
		thinGo(dst, src, coins)
	case Is32[T]():
		thinGroupsF32(at(dst, 0), at(src, 0), coinBits[T](), at(coins, 0), len(src)/group)
	default:
		thinGroupsF64(at(dst, 0), at(src, 0), coinBits[T](), at(coins, 0), len(src)/group)
	}
}

func thinGo[T Float](dst, src []T, coins []uint16) {
	var buffer [thinGroup * PanelWidth]T
	group := buffer[:thinGroup*Lanes[T]()]
	for g, coin := range coins[:len(src)/len(group)] {
		copy(group, src[g*len(group):])
		sortGo(group)
		halveGo(dst[g*len(group)/2:][:len(group)/2], group, coin)
	}
}
