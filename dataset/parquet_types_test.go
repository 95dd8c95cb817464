package dataset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A typeCase is two stored values under an annotation, and what they mean.
type typeCase struct {
	physical   parquet.Type
	annotation any // a logical type, a converted type, or nil
	stored     [2]any
	want       any // two numbers, times or strings
}

func typeCases() (cases []typeCase) {
	add := func(physical parquet.Type, a, b, want any, annotations ...any) {
		for _, annotation := range annotations {
			cases = append(cases, typeCase{physical, annotation, [2]any{a, b}, want})
		}
	}
	type numbers = [2]float64
	i32, i64, fixed := parquet.Int32Type, parquet.Int64Type, parquet.FixedLenByteArrayType
	add(parquet.BooleanType, true, false, numbers{1, 0}, nil)
	add(parquet.FloatType, float32(-0.1), float32(3e38), numbers{float64(float32(-0.1)), float64(float32(3e38))}, nil)
	add(parquet.DoubleType, -0.1, 1e300, numbers{-0.1, 1e300}, nil)
	add(fixed(2), []byte{0, 0x3e}, []byte{0, 0xc0}, numbers{1.5, -2}, &format.Float16Type{})

	signed := func(bits int8) any { return &format.IntType{BitWidth: bits, IsSigned: true} }
	add(i32, int32(-128), int32(127), numbers{-128, 127}, signed(8), signed(16), deprecated.Int8, deprecated.Int16)
	add(i32, int32(math.MinInt32), int32(math.MaxInt32), numbers{math.MinInt32, math.MaxInt32}, nil, signed(32), deprecated.Int32)
	add(i32, int32(255), int32(0), numbers{255, 0}, &format.IntType{BitWidth: 8}, &format.IntType{BitWidth: 16}, deprecated.Uint8, deprecated.Uint16)
	add(i32, int32(-1), int32(7), numbers{math.MaxUint32, 7}, &format.IntType{BitWidth: 32}, deprecated.Uint32)
	add(i64, int64(-1<<52), int64(1<<40), numbers{-1 << 52, 1 << 40}, nil, signed(64), deprecated.Int64)
	add(i64, int64(math.MinInt64), int64(7), numbers{1 << 63, 7}, &format.IntType{BitWidth: 64}, deprecated.Uint64)

	decimal := []any{&format.DecimalType{Precision: 9, Scale: 2}, deprecated.Decimal}
	wide := new(big.Int).Exp(big.NewInt(10), big.NewInt(30), nil).FillBytes(make([]byte, 16))
	add(i32, int32(-150), int32(1), numbers{-1.5, 0.01}, decimal...)
	add(i64, int64(-150), int64(1e15+1), numbers{-1.5, 1e13 + 0.01}, decimal...)
	add(fixed(3), []byte{0xff, 0xff, 0x6a}, []byte{1, 0, 0}, numbers{-1.5, 655.36}, decimal...)
	add(fixed(16), append(bytes.Repeat([]byte{0xff}, 15), 0x6a), wide, numbers{-1.5, 1e28}, decimal...)
	add(parquet.ByteArrayType, []byte{0xff, 0x6a}, wide[3:], numbers{-1.5, 1e28}, decimal...)
	add(fixed(12), []byte{11: 0, 8: 250}, []byte{0: 1, 4: 2, 11: 0}, numbers{0.25, 32 * 86400}, deprecated.Interval)

	day := time.Date(2025, 1, 31, 0, 0, 0, 0, time.UTC)
	late, early := day.Add(52200500*time.Millisecond), time.UnixMilli(-1).UTC()
	times := [2]time.Time{late, early}
	stamp := func(unit format.TimeUnitValue) any { return &format.TimestampType{Unit: format.TimeUnit{Value: unit}} }
	clock := func(unit format.TimeUnitValue) any { return &format.TimeType{Unit: format.TimeUnit{Value: unit}} }
	int96 := func(julianDay uint32, d time.Duration) any {
		return deprecated.Int96{uint32(d), uint32(d >> 32), julianDay}
	}
	add(i32, int32(day.Unix()/86400), int32(-1), [2]time.Time{day, early.Truncate(24 * time.Hour)}, &format.DateType{}, deprecated.Date)
	add(i64, late.UnixMilli(), int64(-1), times, stamp(&format.MilliSeconds{}), deprecated.TimestampMillis)
	add(i64, late.UnixMicro(), int64(-1e3), times, stamp(&format.MicroSeconds{}), deprecated.TimestampMicros)
	add(i64, late.UnixNano(), int64(-1e6), times, stamp(&format.NanoSeconds{}))
	add(parquet.Int96Type, int96(2460707, late.Sub(day)), int96(2440587, 24*time.Hour-time.Millisecond), times, nil)
	add(i32, int32(1500), int32(0), timesOfDay{1.5, 0}, clock(&format.MilliSeconds{}), deprecated.TimeMillis)
	add(i64, int64(15e5), int64(0), timesOfDay{1.5, 0}, clock(&format.MicroSeconds{}), deprecated.TimeMicros)
	add(i64, int64(15e8), int64(0), timesOfDay{1.5, 0}, clock(&format.NanoSeconds{}))

	add(parquet.ByteArrayType, []byte("town"), []byte("towns"), [2]string{"town", "towns"},
		nil, &format.StringType{}, &format.EnumType{}, &format.JsonType{}, &format.BsonType{}, deprecated.UTF8, deprecated.Enum, deprecated.Json, deprecated.Bson)
	ids := [2]string{"sixteen letters.", "sixteen others.."}
	add(fixed(16), []byte(ids[0]), []byte(ids[1]), ids, nil, &format.UUIDType{})
	return cases
}

type timesOfDay [2]float64

var encodingsByKind = map[parquet.Kind][]encoding.Encoding{
	parquet.Boolean:           {&parquet.RLE},
	parquet.Int32:             {&parquet.DeltaBinaryPacked, &parquet.ByteStreamSplit},
	parquet.Int64:             {&parquet.DeltaBinaryPacked, &parquet.ByteStreamSplit},
	parquet.Float:             {&parquet.ByteStreamSplit},
	parquet.Double:            {&parquet.ByteStreamSplit},
	parquet.ByteArray:         {&parquet.DeltaLengthByteArray, &parquet.DeltaByteArray},
	parquet.FixedLenByteArray: {&parquet.DeltaByteArray, &parquet.ByteStreamSplit},
}

// file has the rows a, null, b. Beside the column "v" stand "list", with that value and then the other, and the numbers "x".
func (c typeCase) file(t *testing.T, how encoding.Encoding, version int) []byte {
	leaf := parquet.Encoded(parquet.Leaf(c.physical), how)
	var out bytes.Buffer
	w := parquet.NewWriter(&out, parquet.DataPageVersion(version),
		parquet.NewSchema("", parquet.Group{"list": parquet.List(leaf), "v": parquet.Optional(leaf), "x": parquet.Leaf(parquet.DoubleType)}))
	value := func(i int) parquet.Value {
		if stored, isBytes := c.stored[i].([]byte); isBytes {
			return c.physical.Kind().Value(stored)
		}
		return parquet.ValueOf(c.stored[i])
	}
	x := parquet.DoubleValue(1).Level(0, 0, 2)
	row := func(i int) parquet.Row {
		return parquet.Row{value(i).Level(0, 1, 0), value(1-i).Level(1, 1, 0), value(i).Level(0, 1, 1), x}
	}
	_, err := w.WriteRows([]parquet.Row{row(0), {parquet.NullValue().Level(0, 0, 0), parquet.NullValue().Level(0, 0, 1), x}, row(1)})
	if err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return withFooter(t, out.Bytes(), func(meta *format.FileMetaData) {
		for i := range meta.Schema {
			if e := &meta.Schema[i]; e.Name == "v" || e.Name == "element" {
				e.ConvertedType.V, e.ConvertedType.Valid = c.annotation.(deprecated.ConvertedType)
				e.LogicalType.Value, _ = c.annotation.(format.LogicalTypeValue)
				e.Scale.V, e.Scale.Valid = 2, true
			}
		}
	})
}

func withFooter(t *testing.T, file []byte, edit func(*format.FileMetaData)) []byte {
	end := len(file) - 8
	start := end - int(binary.LittleEndian.Uint32(file[end:]))
	var meta format.FileMetaData
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), file[start:end], &meta); err != nil {
		t.Fatal(err)
	}
	edit(&meta)
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &meta)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Concat(file[:start], footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte("PAR1"))
}

// Each pair of physical and logical type, in each encoding, is read in bulk, as a list, as weights, as times and cell by cell.
func TestEveryParquetTypeOnEveryPath(t *testing.T) {
	for _, c := range typeCases() {
		for i, how := range slices.Concat([]encoding.Encoding{&parquet.Plain, &parquet.RLEDictionary}, encodingsByKind[c.physical.Kind()]) {
			t.Run(fmt.Sprintf("%s %T%v %s", c.physical, c.annotation, c.annotation, how), func(t *testing.T) {
				c.check(t, string(c.file(t, how, 1+i%2)))
				c.check(t, string(c.file(t, how, 2-i%2)))
			})
		}
	}
}

func (c typeCase) check(t *testing.T, file string) {
	read := func(data string, opts Options) content { return mustDrain(t, mustOpen(t, "", data, opts)) }
	expect := func(path string, got []float64, want ...float64) {
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", path, got, want)
		}
	}
	checkCategories := func(a, b any) {
		opts := Options{Columns: []string{"v"}, Categorical: []string{"v"}}
		expect("categories", read(file, opts).values, read(fmt.Sprintf("v,x\n%v,1\n%v,1\n", a, b), opts).values...)
	}
	switch want := c.want.(type) {
	case [2]float64:
		a, b := want[0], want[1]
		expect("bulk", read(file, Options{Columns: []string{"v"}}).values, a, b)
		expect("list", read(file, Options{Columns: []string{"list"}}).values, a, b, b, a)
		expect("list by cells", read(file, Options{Columns: []string{"list[1]", "list[0]"}}).values, b, a, a, b)
		expect("float32 allowed", read(file, Options{Exclude: []string{"x"}, Float32: true}).values, a, b, a, b, a, b)
		if min(a, b) > 0 {
			expect("weights", read(file, Options{Columns: []string{"x"}, Weights: "v"}).weights, a, b)
		}
		checkCategories(a, b)
	case [2]time.Time:
		if got := read(file, Options{TimeColumn: "v"}); !slices.EqualFunc(got.times, want[:], time.Time.Equal) || got.Width != 1 {
			t.Errorf("got the times %v beside %q, want %v", got.times, got.Columns, want)
		}
	case timesOfDay:
		expect("left out", read(file, Options{}).values, 1, 1, 1)
		checkCategories(want[0], want[1])
	case [2]string:
		expect("left out", read(file, Options{}).values, 1, 1, 1)
		checkCategories(want[0], want[1])
	}
}
