package sources_test

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

const twoEdges = "1>2:1.5 2>3:4"

var textCases = []struct {
	name, text, want string
	options          sources.Options
}{
	{name: "blanks", text: "1 2 1.5\n  2\t3   4", want: twoEdges},
	{name: "mixed tabs and spaces", text: "1 2\t1.5\n2 3\t4\n", want: twoEdges},
	{name: "comments", text: "# a\n% b c d\n\n1 2 1.5\n#9 9 9\n// x\n2 3 4\n", want: twoEdges},
	{name: "commented header", text: "# Directed graph\n# cost\tto\tfrom\n1.5\t2\t1\n4\t3\t2\n", want: twoEdges},
	{name: "header in any order", text: "Note, Distance ,TARGET,source_id\nx,1.5,2,1\n,4,3,2\n", want: twoEdges},
	{name: "mark and CRLF", text: "\xef\xbb\xbfsrc,dst,weight\r\n1,2,1.5\r\n,,\r\n2,3,4\r\n", want: twoEdges},
	{name: "bare CR", text: "src,dst,weight\r1,2,1.5\r2,3,4", want: twoEdges},
	{name: "decimal commas", text: "sep=;\nfrom;to;cost\n1;2;1,5\n2;3;4\n", want: twoEdges},
	{name: "title", text: "Road lengths, 2024\n\nfrom,to,length\n1,2,1.5\n2,3,4\n", want: twoEdges},
	{name: "float IDs", text: ",u,v,w\n0,1.0,2.0,1.5\n1,2.0,3.0,4e0\n", want: twoEdges},
	{name: "joined files", text: "u,v,w\n1,2,1.5\nu,v,w\n2,3,4\n", want: twoEdges},
	{name: "minus as a delimiter", text: "1-2-1.5\n2-3-4\n", want: twoEdges, options: sources.Options{Delimiter: '-'}},
	{name: "joined files with numbered columns", text: "id,7,8,9\n7,1,2,1.5\nid,7,8,9\n8,2,3,4\n", want: twoEdges, options: sources.Options{Src: "2", Dst: "3", Weight: "4", Header: new(true)}},
	{name: "trailing delimiters", text: "1,2,1.5,\n2,3,4,\n", want: twoEdges},
	{name: "KONECT", text: "% sym posweighted\n% 2 3 3\n1 2 1.5 1199145600\n2 3 4 1199145601\n", want: twoEdges},
	{name: "DIMACS", text: "c x\np sp 3 2\na 1 2 1.5\nc y\na 2 3 4\n", want: twoEdges},
	{name: "Matrix Market", text: "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n1 2 1.5\n2 3 .4e1\n", want: twoEdges},
	{name: "chosen columns", text: "9 1.5 2 1\n9 4 3 2\n", want: twoEdges, options: sources.Options{Src: "4", Dst: "3", Weight: "2"}},
	{name: "JSON Lines", text: "{\"e\": {\"to\": 2, \"from\": 1}, \"w\": 1.5}\r\n\n{\"w\": 4, \"e\": {\"from\": 2.0, \"to\": \"3\"}}", want: twoEdges},
	{name: "JSON Lines with comments", text: "# edges\n{\"u\": 1, \"v\": 2, \"w\": 1.5}\n// more\n{\"u\": 2, \"v\": 3, \"w\": 4}", want: twoEdges},
	{name: "spaced thousands", text: "u;v;w\n1;2;1\u00a0234,5\n", want: "1>2:1234.5"},
	{name: "names after numbers", text: strings.Repeat("1 2\n", 300) + "2 x\n", want: strings.Repeat("1>2:1 ", 300) + "2>x:1"},
	{name: "counts first", text: "3 12 1\n" + strings.Repeat("1 2 7\n", 12), want: strings.Repeat(" 1>2:7", 12)[1:]},
	{name: "UTF-16", text: "\xff\xfe\xe9\x00,\x00b\x00\n\x00", want: "é>b:1"},
	{name: "Windows-1252", text: "from,to\nK\xf6ln,Bonn\n", want: "Köln>Bonn:1"},
	{name: "another code page", text: "\xe4\xe0,b\n", want: "да>b:1", options: sources.Options{Encoding: "cp1251"}},
	{name: "quotes", text: "\"a,b\",\"say \"\"hi\"\"\"\n\"two\nlines\", c d \n", want: "a,b>say \"hi\":1 two\nlines>c d:1"},
	{name: "names without a header", text: "a b 2\nc a 3\n", want: "a>b:2 c>a:3"},
	{name: "exact IDs", text: "007 7\n-1 18446744073709551615\n", want: "007>7:1 -1>18446744073709551615:1"},
	{name: "unrecognised length", text: "origin,destination,count\na,b,9\n", want: "a>b:1"},
	{name: "no length wanted", text: "1 2 9\n", want: "1>2:1", options: sources.Options{Weight: "none"}},
	{name: "hashtags", text: "#a,#b\n", want: "#a>#b:1", options: sources.Options{Comments: new("")}},
	{name: "thousands", text: "u\tv\tw\n1\t2\t1,234.5\n2\t3\t2,000\n", want: "1>2:1234.5 2>3:2000"},
	{
		name: "directed symmetric matrix", text: "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n1 1\n",
		want: "2>1:1 1>1:1 1>2:1", options: sources.Options{Directed: true},
	},
}

func TestTextDialects(t *testing.T) {
	for _, c := range textCases {
		eachWayIn(t, []byte(c.text), c.options, func(edges stream.Edges, err error) {
			if err != nil || graphtest.Spell(edges) != c.want {
				t.Errorf("%s: got %q, %v", c.name, graphtest.Spell(edges), err)
			}
		})
	}
}

func TestTextErrors(t *testing.T) {
	for text, want := range map[string]string{
		"1 2 1\n\n2 3 -4\n":                     "line 3: the length -4 is negative",
		"u,v,w\n1,2,nan\n":                      "line 2: the length is NaN",
		"1 2 1\n2 3 1e999\n":                    "line 2: the length is infinite",
		"u,v,w\n1,2,3\n2,3,\n":                  "line 3: the length is missing",
		"1 2 3\n2 3 far\n":                      `line 2: the length "far" is not a number`,
		"1 2 3\n2 3 4-5\n":                      `line 2: the length "4-5" is not a number`,
		"1 2 3\n2 3\n":                          "line 2: expected 3 fields",
		"1 2\n2 3 4\n3 4\n":                     "line 2: expected 2 fields",
		"u,v\n1,2\n,3\n":                        "line 3: a vertex ID is missing",
		"u,v\n1,2\n3,NA\n":                      "line 3: a vertex ID is missing",
		"u,v\n1,2\n\"3,4\n5,6\n":                "line 3: a quoted field is never closed",
		"#a,#b\n#b,#c\n":                        "--comments",
		"u\tv\tw\n1\t2\t1,234\n":                "--decimal",
		"a,b,c\n1,2,3\n":                        "the columns are: a, b, c",
		"from,to,cost,length\n1,2,3,4\n":        "choose with --weight",
		"p sp 3 2\na 1 2 1\n":                   "declares 2 edges but has 1",
		"p sp 3 1\na 1 9 1\n":                   `line 2: the vertex "9" is not among the 3`,
		`[{"u":1,"v":2}]`:                       "jq -c",
		"{\"u\":1,\"v\":2}\n{\"u\":1}\n":        `line 2: the field "v" is missing`,
		"{\"u\":1,\"v\":2}\n{\"u\":1,":          "line 2: invalid JSON",
		"1 2\n1 " + strings.Repeat("x", 70_000): "line 2: a vertex ID has 70000 bytes",
		"PAR1\x15\x00":                          "Parquet",
		"FEA1....":                              "Feather v1",
		"\x00\x01\x02\x03\x04\x05":              "unknown format",
		"just one word per line\nhello\nhi":     "line",
	} {
		eachWayIn(t, []byte(text), sources.Options{}, func(edges stream.Edges, err error) {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%q: want %q, got %v, %v", text, want, edges, err)
			}
		})
	}
}

func TestDeclaredVerticesExist(t *testing.T) {
	for text, want := range map[string]string{"p sp 4 1\na 1 2 1\n": "1 4", "p sp 4 1\na 0 2 1\n": "0 3"} {
		g, err := sources.Open(t.Context(), []string{save(t, []byte(text))}, sources.Options{})
		graphtest.Check(t, err)
		engine := passes.New(g, passes.Options{})
		graphtest.Check(t, engine.Run(t.Context(), "count"))
		if v := engine.Vertices(); v.Len() != 4 || fmt.Sprint(v.ID(0), v.ID(3)) != want {
			t.Errorf("%q has %d vertices from %v", text, v.Len(), v.ID(0))
		}
	}
}

func TestLargeTextIsDividedAtLineBreaks(t *testing.T) {
	text, rows := []byte("src,dst,weight\n"), 0
	for ; len(text) < 9<<20; rows++ {
		text = fmt.Appendf(text, "%d,%d,%d.25\n", rows, rows*1_000_003, rows%1000)
	}
	edges := graphtest.Load(t, save(t, text), sources.Options{})
	for i, e := range edges {
		if e != (stream.Edge{Src: stream.IntID(int64(i)), Dst: stream.IntID(int64(i) * 1_000_003), Length: float64(i%1000) + 0.25}) {
			t.Fatalf("row %d is %v", i, e)
		}
	}
	_, err := graphtest.TryLoad(save(t, append(text, "1,2,x\n"...)), sources.Options{})
	if len(edges) != rows || !strings.Contains(fmt.Sprint(err), fmt.Sprintf("line %d:", rows+2)) {
		t.Errorf("%d of %d rows, %v", len(edges), rows, err)
	}
}

func TestEndlessLineIsRefused(t *testing.T) {
	_, err := graphtest.TryLoad(save(t, []byte("1 2\n2 "+strings.Repeat("3", 17<<20))), sources.Options{})
	if !strings.Contains(fmt.Sprint(err), "line 2: the line is longer than the limit") {
		t.Errorf("got %v", err)
	}
}

func FuzzText(f *testing.F) {
	for _, c := range textCases {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		edges, err := graphtest.TryLoad("-", sources.Options{Stdin: bytes.NewReader(text), Spool: sources.SpoolOff})
		if err == nil && len(edges) > len(text) {
			t.Fatalf("%d edges from %d bytes", len(edges), len(text))
		}
	})
}

func FuzzLengthsReadBackExactly(f *testing.F) {
	f.Add(0.1, 3)
	f.Add(123456789.125, -1)
	f.Add(9007199254740993.0, 1)
	f.Add(0.30000000000000004, -1)
	f.Add(1.5e-7, 18)
	f.Fuzz(func(t *testing.T, x float64, digits int) {
		if stream.CheckLength(x) != nil {
			return
		}
		for _, notation := range []byte("feE") {
			text := strconv.FormatFloat(x, notation, max(-1, digits%25), 64)
			want, _ := strconv.ParseFloat(text, 64)
			if stream.CheckLength(want) != nil { // rounded up beyond the limit
				continue
			}
			edges := graphtest.Load(t, "-", sources.Options{Stdin: strings.NewReader("1 2 3\n1 2 " + text + "\n"), Spool: sources.SpoolOff})
			if edges[1].Length != want {
				t.Errorf("%s reads as %v", text, edges[1].Length)
			}
		}
	})
}
