package project

import (
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// A Multiplier takes the scalar products of other vectors with its own.
type Multiplier[T kernel.Float] struct {
	length int
	panels []T
}

// Reset copies vectors of the given length, which stand one after another.
func (m *Multiplier[T]) Reset(vectors []T, length int) {
	lanes, count := kernel.Lanes[T](), len(vectors)/length
	m.length = length
	reuse.Resize(&m.panels, reuse.RoundUp(count, lanes)*length)
	if panels, ok := any(m.panels).([]float32); ok {
		kernel.Pack(panels, any(vectors).([]float32), length)
		return
	}
	clear(m.panels[count/lanes*lanes*length:])
	for i := 0; i < count; i += lanes {
		kernel.Transpose(m.panels[i*length:], lanes, vectors[i*length:], length, min(lanes, count-i), length)
	}
}

// Times sets (*products)[i·stride+j] to the product of others[i] and its own vector j, for each j below count.
func (m *Multiplier[T]) Times(products *[]T, others []T, count int) (stride int) {
	stride = reuse.RoundUp(count, kernel.Lanes[T]())
	kernel.Project(reuse.Resize(products, len(others)/m.length*stride), others, m.panels[:stride*m.length], m.length)
	return stride
}
