package dataset

import (
	"errors"

	"github.com/streamsw/streamsw/dataset/internal/input"
)

const (
	saveAsTable = "; save the table as Parquet or .npy"
	exportTable = "; export the table as Parquet or CSV"
)

// foreignFormats are recognised only to say what to do with them.
var foreignFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an old .xls workbook or one with a password; save it as .xlsx without one"},
	{"\x89HDF", "an HDF5 file" + saveAsTable},
	{"CDF\x01", "a NetCDF file" + saveAsTable},
	{"CDF\x02", "a NetCDF file" + saveAsTable},
	{"\x80\x02", "a Python pickle" + saveAsTable},
	{"\x80\x03", "a Python pickle" + saveAsTable},
	{"\x80\x04\x95", "a Python pickle" + saveAsTable},
	{"\x80\x05\x95", "a Python pickle" + saveAsTable},
	{"????\x00\x00\x00\x00{\"", "a safetensors file; save the tensor as .npy"},
	{"GGUF\x03", "a GGUF model; save the tensor as .npy"},
	{"MATLAB 5.0 MAT-file", "a MATLAB file" + exportTable},
	{"MATLAB 7.3 MAT-file", "a MATLAB file" + exportTable},
	{"X\n\x00\x00\x00", "an object saved by R" + exportTable},
	{"RDX3\nX\n", "a workspace saved by R" + exportTable},
	{"<stata_dta>", "a Stata file" + exportTable},
	{"$FL2@(#)", "an SPSS file" + exportTable},
	{"Obj\x01", "an Avro file" + exportTable},
	{"SQLite format 3\x00", "an SQLite database; export the table as CSV"},
	{"????????DUCK??\x00", "a DuckDB database" + exportTable},
	{"BZh?1AY&SY", "compressed with bzip2; decompress it, or pipe it through bzcat"},
	{"\xfd7zXZ", "compressed with xz; decompress it, or pipe it through xzcat"},
	{"\x04\x22\x4d\x18", "compressed with LZ4; decompress it, or pipe it through lz4cat"},
	{"7z\xbc\xaf", "a 7-Zip archive; unpack it"},
	{"Rar!\x1a", "a RAR archive; unpack it"},
	{"\x89SWS", "a sketch, which cannot be read compressed or among data files"},
	{"\x89SWI", "an index of clouds, not a table"},
	{"\x89SWD", "a saved detector, not a table"},
	{"\x89SWW", "the state of a watch, not a table"},
	{"\x89PNG", "a picture, not a table"},
	{"\xff\xd8\xff", "a picture, not a table"},
	{"%PDF-", "a PDF document, not a table"},
	{"version https://git-lfs", "a Git LFS pointer, not the data; fetch that with git lfs pull"},
}

// refuseForeign returns an error that names the input's format, if that is known and cannot be read.
func refuseForeign(in *input.Input) error {
	for _, f := range foreignFormats {
		if in.StartsWith(f.magic) {
			return errors.New("this is " + f.advice)
		}
	}
	if in.Extension() == "orc" && in.StartsWith("ORC") {
		return errors.New("this is an ORC file" + exportTable)
	}
	return nil
}
