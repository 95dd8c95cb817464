package table

import (
	"bytes"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// bytesPerTask is about a tenth of a millisecond's work.
const bytesPerTask = 32 << 10

// A Preparser parses the coming lines side by side, each into the row that it gets if all before it are rows.
// Only plain lines are parsed so: those that need no message and change nothing about later ones. The
// source still goes through the lines in order and gives any other the full rules, so threads change no result.
type Preparser struct {
	// Parse fills row b.Rows, or reports that the line is not plain. It may not change the source.
	Parse func(worker int, b *Block, line []byte) bool

	firstLine int64
	firstRow  int
	plain     []bool
	tasks     []lineRun
	blocks    []Block
	group     parallel.Group
	work      func(worker, task int)
}

type lineRun struct {
	text  []byte
	first int // among the lines
}

// Start parses text, which is whole lines that follow line number last and that fit into the block.
func (p *Preparser) Start(b *Block, workers int, text []byte, last int64) {
	p.firstLine, p.firstRow, p.tasks = last+1, b.Rows, p.tasks[:0]
	lines := 0
	for len(text) > 0 {
		n := min(len(text), bytesPerTask)
		if more := bytes.IndexByte(text[n-1:], '\n'); more >= 0 {
			n += more
		} else if n = bytes.LastIndexByte(text, '\n') + 1; n == 0 {
			break
		}
		p.tasks = append(p.tasks, lineRun{text[:n], lines})
		lines, text = lines+bytes.Count(text[:n], []byte("\n")), text[n:]
	}
	reuse.Resize(&p.plain, lines)
	b.allotCells(b.Targets)
	for len(b.Arenas) < workers {
		b.Arenas = append(b.Arenas, nil)
	}
	for w := range reuse.Resize(&p.blocks, workers) {
		p.blocks[w] = *b
		p.blocks[w].Arena = b.Arenas[w]
	}
	if p.work == nil {
		p.work = p.parseRun
	}
	p.group.For(workers, len(p.tasks), p.work)
	for w := range p.blocks {
		b.Arenas[w] = p.blocks[w].Arena
	}
}

// allotCells makes the slices that plain lines write to, so that no goroutine has to.
func (b *Block) allotCells(targets []Target) {
	for _, t := range targets {
		if t.Role == AsList {
			b.allotCells(t.List.Elements)
		} else if t.Keep == KeepText || t.Keep == KeepBytes {
			b.Text(t)
		} else if t.Role == AsCells {
			b.Numbers(t)
		}
	}
}

func (p *Preparser) parseRun(worker, task int) {
	b, i := &p.blocks[worker], p.tasks[task].first
	for line := range bytes.Lines(p.tasks[task].text) {
		b.Rows = p.firstRow + i
		p.plain[i] = p.Parse(worker, b, line[:len(line)-1])
		i++
	}
}

// Reset forgets the lines, whose rows belong to an earlier block.
func (p *Preparser) Reset() { p.plain = p.plain[:0] }

// Covers reports whether a line has been tried.
func (p *Preparser) Covers(line int64) bool { return uint64(line-p.firstLine) < uint64(len(p.plain)) }

// Take makes a line that has been parsed row b.Rows, and reports whether it could.
func (p *Preparser) Take(b *Block, line int64) bool {
	if !p.Covers(line) || !p.plain[line-p.firstLine] {
		return false
	}
	from, to := p.firstRow+int(line-p.firstLine), b.Rows
	if from < to { // rows that had been held back took its place
		p.Reset()
		return false
	} else if from == to {
		return true
	}
	copy(b.Values[to*b.Width:], b.Values[from*b.Width:][:b.Width])
	move(b.Weights, to, from)
	move(b.Times, to, from)
	for _, c := range b.Cells {
		move(c.Text, to, from)
		move(c.Numbers, to, from)
	}
	return true
}

func move[T any](s []T, to, from int) {
	if len(s) > 0 {
		s[to] = s[from]
	}
}
