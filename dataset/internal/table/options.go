package table

// Options are those of dataset.Options that a source needs.
type Options struct {
	Columns, Exclude, NA                     []string
	Format, Decimal, Header, Encoding, Sheet string
	Delimiter                                byte // 0 if it is to be detected
	SkipLines                                int
	Live                                     bool
	Table                                    bool // every column is wanted, and text among numbers is no fault
	KeepBlankRows                            bool
	HeaderSuffices                           bool // for a parser, whose rows come later
}
