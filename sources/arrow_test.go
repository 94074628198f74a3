package sources_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"streamrun/internal/graphtest"
	"streamrun/sources"
	"streamrun/stream"
)

var (
	int64s   = arrow.PrimitiveTypes.Int64
	float64s = arrow.PrimitiveTypes.Float64
	codecs   = map[string][]ipc.Option{"plain": nil, "lz4": {ipc.WithLZ4()}, "zstd": {ipc.WithZstd()}}
)

type arrowColumn struct {
	name   string
	kind   arrow.DataType
	values string // JSON
}

func record(t testing.TB, columns ...arrowColumn) arrow.Record {
	t.Helper()
	var fields []arrow.Field
	var arrays []arrow.Array
	for _, c := range columns {
		values, _, err := array.FromJSON(memory.DefaultAllocator, c.kind, strings.NewReader(c.values))
		graphtest.Check(t, err)
		fields, arrays = append(fields, arrow.Field{Name: c.name, Type: c.kind, Nullable: true}), append(arrays, values)
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), arrays, int64(arrays[0].Len()))
}

func arrowBytes(t testing.TB, asFile bool, options []ipc.Option, records ...arrow.Record) []byte {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "arrow"))
	graphtest.Check(t, err)
	options = append(slices.Clone(options), ipc.WithSchema(records[0].Schema()))
	var w interface {
		Write(arrow.Record) error
		Close() error
	} = ipc.NewWriter(f, options...)
	if asFile {
		w, err = ipc.NewFileWriter(f, options...)
		graphtest.Check(t, err)
	}
	for _, r := range records {
		graphtest.Check(t, w.Write(r))
	}
	graphtest.Check(t, w.Close())
	graphtest.Check(t, f.Close())
	content, err := os.ReadFile(f.Name())
	graphtest.Check(t, err)
	return content
}

func dictionaryOf(index, values arrow.DataType) arrow.DataType {
	return &arrow.DictionaryType{IndexType: index, ValueType: values}
}

func TestArrowTypes(t *testing.T) {
	p := arrow.PrimitiveTypes
	const names, spelled = `["007", "a name of more than twelve bytes", "7"]`, "007 a name of more than twelve bytes 7"
	for _, c := range []struct {
		ids          arrow.DataType
		values, want string
		lengths      arrow.DataType
	}{
		{p.Int8, `[-128, 0, 127]`, "-128 0 127", p.Uint8},
		{p.Int16, `[-32768, 0, 300]`, "-32768 0 300", p.Uint16},
		{p.Int32, `[-70000, 0, 70000]`, "-70000 0 70000", p.Uint32},
		{p.Int64, `["-9223372036854775808", 0, 1]`, "-9223372036854775808 0 1", p.Uint64},
		{p.Uint8, `[255, 0, 1]`, "255 0 1", p.Int8},
		{p.Uint16, `[65535, 0, 1]`, "65535 0 1", p.Int16},
		{p.Uint32, `[4294967295, 0, 1]`, "4294967295 0 1", p.Int32},
		{p.Uint64, `["18446744073709551615", 0, 1]`, "18446744073709551615 0 1", p.Int64},
		{p.Float64, `[4, 0, -1]`, "4 0 -1", p.Float32},
		{&arrow.Decimal128Type{Precision: 20}, `["4", "0", "-1"]`, "4 0 -1", &arrow.Decimal128Type{Precision: 9, Scale: 2}},
		{arrow.BinaryTypes.String, names, spelled, arrow.FixedWidthTypes.Float16},
		{arrow.BinaryTypes.LargeString, names, spelled, p.Float64},
		{arrow.BinaryTypes.StringView, names, spelled, p.Float64},
		{dictionaryOf(p.Int8, arrow.BinaryTypes.String), names, spelled, dictionaryOf(p.Uint16, p.Float64)},
		{dictionaryOf(p.Uint32, p.Int64), `[9, 9, 2]`, "9 9 2", p.Float64},
	} {
		r := record(t,
			arrowColumn{"tags", arrow.ListOf(arrow.StructOf(arrow.Field{Name: "x", Type: arrow.BinaryTypes.String})), `[[{"x": "y"}], null, []]`},
			arrowColumn{"note", arrow.BinaryTypes.StringView, names},
			arrowColumn{"weight", c.lengths, `[0, 2, 100]`}, arrowColumn{"dst", int64s, `[1, 2, 3]`}, arrowColumn{"src", c.ids, c.values})
		for codec, options := range codecs {
			for _, asFile := range []bool{true, false} {
				eachWayIn(t, arrowBytes(t, asFile, options, r, r), sources.Options{}, func(edges stream.Edges, err error) {
					var ids []string
					var lengths []float64
					for _, e := range edges {
						ids, lengths = append(ids, e.Src.String()), append(lengths, e.Length)
					}
					if err != nil || strings.Join(ids, " ") != c.want+" "+c.want || !slices.Equal(lengths, []float64{0, 2, 100, 0, 2, 100}) {
						t.Errorf("%v and %v, %s: got %v, %v", c.ids, c.lengths, codec, edges, err)
					}
				})
			}
		}
	}
}

func TestArrowDictionariesChangeWithinAStream(t *testing.T) {
	batch := func(values string) arrow.Record {
		return record(t, arrowColumn{"src", dictionaryOf(int64s, arrow.BinaryTypes.String), values}, arrowColumn{"dst", int64s, `[1, 2]`})
	}
	content := arrowBytes(t, false, []ipc.Option{ipc.WithDictionaryDeltas(true)}, batch(`["a", "a"]`), batch(`["a", "b"]`), batch(`["c", "a"]`))
	eachWayIn(t, content, sources.Options{}, func(edges stream.Edges, err error) {
		if got := graphtest.Spell(edges); err != nil || got != "a>1:1 a>2:1 a>1:1 b>2:1 c>1:1 a>2:1" {
			t.Errorf("got %s, %v", got, err)
		}
	})
}

func TestOneGiantBatchIsReadInWindows(t *testing.T) {
	const rows = 700_001
	src, dst := array.NewStringBuilder(memory.DefaultAllocator), array.NewInt64Builder(memory.DefaultAllocator)
	for i := range rows {
		src.Append(strconv.Itoa(i))
		dst.Append(int64(i))
	}
	schema := arrow.NewSchema([]arrow.Field{{Name: "src", Type: arrow.BinaryTypes.String}, {Name: "dst", Type: int64s}}, nil)
	path := save(t, arrowBytes(t, true, nil, array.NewRecord(schema, []arrow.Array{src.NewArray(), dst.NewArray()}, rows)))

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	g, err := sources.Open(t.Context(), []string{path}, sources.Options{})
	graphtest.Check(t, err)
	splits, err := g.Splits(t.Context())
	graphtest.Check(t, err)
	next := int64(0)
	for _, split := range splits {
		graphtest.Check(t, split.Scan(t.Context(), func(r *stream.Rows) error {
			if last := len(r.Length) - 1; r.Dst.Ints[0] != next || r.Src.At(last) != stream.IntID(next+int64(last)) {
				t.Fatalf("the window at row %d is misplaced", next)
			}
			next += int64(len(r.Length))
			return nil
		}))
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; next != rows || len(splits) < 3 || allocated > 4<<20 {
		t.Errorf("%d rows in %d splits, allocating %d bytes", next, len(splits), allocated)
	}
}

func TestArrowErrors(t *testing.T) {
	src, dst := arrowColumn{"src", int64s, `[1, 2]`}, arrowColumn{"dst", int64s, `[2, 3]`}
	for want, columns := range map[string][]arrowColumn{
		`row 2, column "dst": the value is missing`:    {src, {"dst", int64s, `[2, null]`}},
		`row 1, column "weight": the value is missing`: {src, dst, {"weight", float64s, `[null, 1]`}},
		"row 2: the length -3 is negative":             {src, dst, {"weight", int64s, `[1, -3]`}},
		"1.5 cannot be a vertex ID":                    {src, {"dst", float64s, `[1.5, 2]`}},
		"row 2: a vertex ID is missing":                {src, {"dst", arrow.BinaryTypes.String, `["a", ""]`}},
		"unsupported type string: a length":            {src, dst, {"weight", arrow.BinaryTypes.String, `["1", "2"]`}},
		"unsupported type boolean":                     {src, {"dst", arrow.FixedWidthTypes.Boolean, `[true, false]`}},
		"the columns are: src, colour, size":           {src, {"colour", int64s, `[2, 3]`}, {"size", int64s, `[2, 3]`}},
	} {
		eachWayIn(t, arrowBytes(t, true, nil, record(t, columns...)), sources.Options{}, func(_ stream.Edges, err error) {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("want %q, got %v", want, err)
			}
		})
	}
}

func sampleArrow(t testing.TB) (contents [][]byte) {
	t.Helper()
	r := record(t,
		arrowColumn{"src", dictionaryOf(arrow.PrimitiveTypes.Int16, arrow.BinaryTypes.String), `["a", "b", "a"]`},
		arrowColumn{"dst", arrow.BinaryTypes.StringView, `["a name of more than twelve bytes", "b", "c"]`},
		arrowColumn{"weight", arrow.PrimitiveTypes.Float32, `[1, 2, 3]`})
	for _, codec := range []string{"plain", "lz4", "zstd"} {
		contents = append(contents, arrowBytes(t, true, codecs[codec], r, r), arrowBytes(t, false, codecs[codec], r, r))
	}
	return contents
}

// A stream may simply stop after a message. Anywhere else, it has been cut short.
func TestTruncatedArrowIsRefusedOrSaidToHaveNoEnd(t *testing.T) {
	path := save(t, nil)
	for i, content := range sampleArrow(t)[:2] {
		var accepted []int
		for size := 1; size < len(content); size++ {
			graphtest.Check(t, os.WriteFile(path, content[:size], 0o600))
			edges, err := graphtest.TryLoad(path, sources.Options{})
			if err == nil {
				accepted = append(accepted, len(edges))
			} else if size > 8 && !strings.Contains(err.Error(), "truncated") {
				t.Fatalf("%d of %d bytes gave %v", size, len(content), err)
			}
		}
		if want := [][]int{nil, {0, 0, 3, 6}}[i]; !slices.Equal(accepted, want) {
			t.Errorf("got %v edges, want %v", accepted, want)
		}
	}

	content := sampleArrow(t)[1]
	for _, size := range []int{len(content), len(content) - 8} {
		g, err := sources.Open(t.Context(), []string{"-"}, sources.Options{Stdin: bytes.NewReader(content[:size])})
		graphtest.Check(t, err)
		edges, err := graphtest.Read(g)
		if said := g.Describe()[0]; err != nil || len(edges) != 6 || strings.Contains(said, "no end marker") != (size < len(content)) {
			t.Errorf("got %d edges, %v, from %s", len(edges), err, said)
		}
		g.Close()
	}
}

func TestFieldsOfStructs(t *testing.T) {
	field := func(name string, kind arrow.DataType) arrow.Field {
		return arrow.Field{Name: name, Type: kind, Nullable: true}
	}
	props := arrow.StructOf(field("tags", arrow.ListOf(int64s)), field("road", arrow.StructOf(field("weight", float64s))))
	ends := arrowColumn{"ends", arrow.StructOf(field("src", int64s), field("dst", arrow.BinaryTypes.Binary)), `[{"src": 1, "dst": "YQ=="}, {"src": 2, "dst": "Yg=="}]`}
	for second, want := range map[string]string{
		`{"road": {"weight": 7}}`: "1>a:5 2>b:7",
		`{"road": null}`:          `row 2, column "props.road.weight": the value is missing`,
		`null`:                    `row 2, column "props.road.weight": the value is missing`,
	} {
		r := record(t, arrowColumn{"props", props, `[{"tags": [1], "road": {"weight": 5}}, ` + second + `]`}, ends)
		eachWayIn(t, arrowBytes(t, true, nil, r), sources.Options{}, func(edges stream.Edges, err error) { expectEdges(t, edges, err, want) })
	}
}

func TestDecimalsAreExact(t *testing.T) {
	for _, c := range []struct {
		kind        arrow.DataType
		value, want string
	}{
		{&arrow.Decimal128Type{Precision: 38, Scale: 18}, "62000", "62000>0:62000"},
		{&arrow.Decimal128Type{Precision: 38, Scale: 10}, "3991705148", "3991705148>0:3.991705148e+09"},
		{&arrow.Decimal128Type{Precision: 38, Scale: 2}, "6945419598559714", "6945419598559714>0:6.945419598559714e+15"},
		{&arrow.Decimal128Type{Precision: 38}, "100000000000000000000001", "100000000000000000000001>0:1.0000000000000001e+23"},
		{&arrow.Decimal256Type{Precision: 76, Scale: 38}, "62000", "62000>0:62000"},
		{&arrow.Decimal128Type{Precision: 38, Scale: 2}, "6945419598559714.25", "6945419598559714.25 cannot be a vertex ID"},
		{&arrow.Decimal128Type{Precision: 38, Scale: 20}, "-3", "the length -3 is negative"},
	} {
		values := `["` + c.value + `"]`
		r := record(t, arrowColumn{"src", c.kind, values}, arrowColumn{"dst", c.kind, `["0"]`}, arrowColumn{"weight", c.kind, values})
		edges, err := graphtest.TryLoad(save(t, arrowBytes(t, true, nil, r)), sources.Options{})
		expectEdges(t, edges, err, c.want)
	}
}

// Arrow has no checksums, so damage to values cannot always be seen. Damage to
// metadata must neither crash nor exhaust memory.
func TestDamagedArrowNeverCrashes(t *testing.T) {
	if testing.Short() {
		t.Skip("one worker, so nothing for the race detector")
	}
	path, refused := save(t, nil), 0
	for _, content := range sampleArrow(t)[:3] {
		for i := range content {
			damaged := bytes.Clone(content)
			damaged[i] ^= [...]byte{0x7f, 0x80, 0x01}[i%3]
			graphtest.Check(t, os.WriteFile(path, damaged, 0o600))
			if _, err := graphtest.TryLoad(path, sources.Options{}); err != nil {
				if refused++; !strings.Contains(err.Error(), path) {
					t.Fatalf("byte %d: the error does not name the file: %v", i, err)
				}
			}
		}
	}
	if refused < 1000 {
		t.Errorf("only %d damaged files were refused", refused)
	}
}

func FuzzArrow(f *testing.F) {
	for _, content := range sampleArrow(f) {
		f.Add(content)
	}
	path := save(f, nil)
	f.Fuzz(func(t *testing.T, content []byte) {
		graphtest.Check(t, os.WriteFile(path, content, 0o600))
		fromFile, fileErr := graphtest.TryLoad(path, sources.Options{})
		fromPipe, pipeErr := graphtest.TryLoad("-", sources.Options{Stdin: bytes.NewReader(content), Spool: sources.SpoolOff})
		// A file's footer may contradict the stream inside it.
		if fileErr == nil && pipeErr == nil && !bytes.HasPrefix(content, []byte("ARROW1")) && !slices.Equal(fromFile, fromPipe) {
			t.Errorf("%v from the file, %v from a pipe", fromFile, fromPipe)
		}
	})
}

// integrationFile is the JSON twin of a file from the Arrow project's tests.
type integrationFile struct {
	Schema struct {
		Fields []struct {
			Name       string
			Type       struct{ Name string }
			Dictionary *struct{ ID int }
		}
	}
	Dictionaries []struct {
		ID   int
		Data integrationBatch
	}
	Batches []integrationBatch
}

type integrationBatch struct {
	Columns []struct {
		Validity []int
		Data     []any
	}
}

// cells returns a column's values as text, with "" for null.
func (f *integrationFile) cells(batches []integrationBatch, column int, dictionary []string) (cells []string) {
	for _, b := range batches {
		for row, value := range b.Columns[column].Data {
			text := fmt.Sprint(value)
			if index, _ := strconv.Atoi(text); b.Columns[column].Validity[row] == 0 {
				text = ""
			} else if dictionary != nil {
				text = dictionary[index]
			}
			cells = append(cells, text)
		}
	}
	return cells
}

func (f *integrationFile) expected(column int) []string {
	var dictionary []string
	for _, d := range f.Dictionaries {
		if encoding := f.Schema.Fields[column].Dictionary; encoding != nil && encoding.ID == d.ID {
			dictionary = f.cells([]integrationBatch{d.Data}, 0, nil)
		}
	}
	return f.cells(f.Batches, column, dictionary)
}

func readIntegrationFile(t *testing.T, path string) (f integrationFile) {
	t.Helper()
	compressed, err := os.ReadFile(path)
	graphtest.Check(t, err)
	r, err := gzip.NewReader(bytes.NewReader(compressed))
	graphtest.Check(t, err)
	decoder := json.NewDecoder(r)
	decoder.UseNumber()
	graphtest.Check(t, decoder.Decode(&f))
	return f
}

func TestArrowIntegrationFiles(t *testing.T) {
	paths, err := filepath.Glob(graphtest.Dataset(t, "arrow/*/*.[as]*[em]"))
	graphtest.Check(t, err)
	compared := 0
files:
	for _, path := range paths {
		f := readIntegrationFile(t, strings.TrimSuffix(path, filepath.Ext(path))+".json.gz")
		table, err := sources.OpenTable(path, sources.Options{})
		graphtest.Check(t, err)
		for column, field := range f.Schema.Fields {
			var got []string
			err := table.EachRow(t.Context(), []string{strconv.Itoa(column + 1)}, func(cells [][]byte) error {
				got = append(got, string(cells[0]))
				return nil
			})
			switch kind := field.Type.Name; kind {
			case "struct": // whose fields are columns of their own
				continue files
			case "utf8view", "binary", "largebinary", "binaryview", "duration", "decimal": // the JSON spells these differently
				graphtest.Check(t, err)
			case "int", "floatingpoint", "bool", "utf8", "largeutf8":
				same := func(a, b string) bool {
					x, errA := strconv.ParseFloat(a, 64)
					y, errB := strconv.ParseFloat(b, 64)
					return a == b || kind == "floatingpoint" && errA == nil && errB == nil && float32(x) == float32(y)
				}
				if want := f.expected(column); err != nil || !slices.EqualFunc(got, want, same) {
					t.Errorf("%s, %s: got %q, %v; want %q", path, field.Name, got, err, want)
				}
				compared += len(got)
			default:
				if !strings.Contains(fmt.Sprint(err), "unsupported type") && field.Name != "uuids" {
					t.Errorf("%s, %s: got %v", path, field.Name, err)
				}
			}
		}
	}
	if compared < 5000 {
		t.Errorf("only %d values were compared", compared)
	}
}
