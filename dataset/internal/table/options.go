package table

import "github.com/streamsw/streamsw/internal/base/parallel"

// Options are those of dataset.Options that a source needs.
type Options struct {
	Columns, Exclude, NA                     []string
	Format, Decimal, Header, Encoding, Sheet string
	Delimiter                                byte // 0 if it is to be detected
	SkipLines, Threads                       int
	Live                                     bool
	Like                                     Source // an earlier part of the same table, or nil
	HeaderSuffices                           bool   // for a parser, whose rows come later
}

// Workers is the number of goroutines that may parse lines. A live stream cannot wait for enough of them.
func (o *Options) Workers() int {
	if o.Live {
		return 1
	}
	return parallel.Workers(o.Threads, 16)
}
