package sources_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

type options = sources.Options

var (
	directed  = options{Directed: true}
	bipartite = options{Bipartite: new(true)}
)

const (
	graphMLTop = `<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="weight"/><key id="b" for="edge" attr.name="from"/>
<key id="c" for="edge" attr.name="length" attr.type="long"><default>4</default></key><key id="d" for="edge" attr.name="length"/>
`
	tntpTop = "<NUMBER OF NODES> 3\t\t\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
)

// savedFiles gives, for what people save, the edges or a part of the error.
var savedFiles = []struct {
	text, want string
	options    options
}{
	// Row labels
	{text: ",0,1,2\n0,1,2,1.5\n1,2,3,4\n", want: twoEdges},
	{text: "Unnamed: 0,a,b\n5,1,2\n9,2,3\n", want: "1>2:1 2>3:1"},
	{text: "\"\",\"a\",\"b\"\n\"1\",\"x\",\"y\"\n", want: "x>y:1"},
	{text: "\"X1\" \"X2\" \"X3\"\n\"r\" 1 2 1.5\n\"s\" 2 3 4\n", want: twoEdges},
	{text: "from\tto\n7\t1\t2\n8\t2\t3\nfrom\tto\n7\t3\t4\n", want: "1>2:1 2>3:1 3>4:1"},
	{text: "\"1\" 1 2 1.5\n\"2\" 2 3 4\n", want: twoEdges},
	{text: ",parent\n1,0\n2,0\n", want: "1>0:1 2>0:1"},
	{text: "src,dst\n1,2,5\n1,3,7\n", want: "add the missing name"},
	{text: "aa bb\n1 10 20\n2 20 30\n", want: "--header yes"},
	{text: "aa bb\n1 10 20\n2 20 30\n", want: "10>20:1 20>30:1", options: options{Header: new(true)}},

	// Sides
	{text: "% bip posweighted\n% 2 2 2\n1 1 3\n2 1 4\n", want: "left:1>right:1:3 left:2>right:1:4"},
	{text: "% bip unweighted\n1 1\n", want: "1>1:1", options: options{Bipartite: new(false)}},
	{text: "user,item\n1,1\n", want: "left:1>right:1:1", options: bipartite},
	{text: "u,v\n1,\n", want: "line 2: a vertex ID is missing", options: bipartite},
	{text: "who:START_ID(User),:END_ID(Shop),cost:double\n1,1,2\n", want: "User:1>Shop:1:2"},
	{text: ":START_ID(User),:END_ID(User),:TYPE\n1,2,KNOWS\n", want: "1>2:1"},
	{text: "~id,~from,~to,weight:Double\ne1,1,2,1.5\ne2,2,3,4\n", want: twoEdges},
	{text: "%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", want: "--bipartite"},
	{text: "%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", want: "left:1>right:3:1", options: bipartite},

	// Integers as floats
	{text: "1e+05 1.5e+07\n-2e+06 7.000\n1.0E7 0.000000e+00\n", want: "100000>15000000:1 -2000000>7:1 10000000>0:1"},
	{text: "1e5 2310009E13\n007 1.10\n1e+05 2.00\n", want: "1e5>2310009E13:1 007>1.10:1 1e+05>2.00:1"},
	{text: "u,v\n\"1e+05\",1\n\" 2 \",2\n", want: "1e+05>1:1  2 >2:1"},
	{text: "1 2\n1.23457e+06 3\n", want: "line 2: 1.23457e+06 has lost digits"},
	{text: "u,v\n1,2.31E+19\n", want: "has lost digits"},

	// Lines that are no edges
	{text: "gene_a,gene_b\nTP53,MDM2\n", want: "TP53>MDM2:1"},
	{text: "parent child\nann bo\n", want: "ann>bo:1"},
	{text: "0,1\nann,bo\n", want: "ann>bo:1"},
	{text: "0,1,2\n1.0,2.0,1.5\n2.0,3.0,4.0\n", want: twoEdges},
	{text: "0,1,2\n" + strings.Repeat("5,6,1.0\n", 11), want: "5>6:1" + strings.Repeat(" 5>6:1", 10)},
	{text: "0,1,2\n1,2,1.5\n", want: "0>1:2 1>2:1.5"},
	{text: "v1 v2\nv2 v3\n", want: "v1>v2:1 v2>v3:1"},
	{text: "parent child\nchild toy\n", want: "parent>child:1 child>toy:1"},
	{text: "locus1 locus2\nabc def\n", want: "line 1: this could be a header"},
	{text: "Left Right\n" + strings.Repeat("E1 E7\n", 5), want: "--header"},
	{text: "\"u\",\"v\"\na,b\n\xef\xbb\xbf\"u\",\"v\"\nb,c\n", want: "a>b:1 b>c:1"},
	{text: "src,dst\na,b\ndst,src\nc,b\n", want: "line 3: this is a header with other columns"},
	{text: strings.Repeat("1 2\n", 300) + "from to\n", want: "line 301: this is a header"},
	{text: "3 2\n1 2 1.5\n2 3 4\n", want: twoEdges},
	{text: "3 4\n1 2\n2 3\n1 3\n1 2\n", want: "1>2:1 2>3:1 1>3:1 1>2:1"},
	{text: "4 3\n1 2\n2 3\n3 4\n", want: "--header yes skips it"},
	{text: "4 3\n3 2\n2 1\n1 0\n", want: "4>3:1 3>2:1 2>1:1 1>0:1"},

	// Lengths that are missing, or for the way back
	{text: "u,v,w\n1,2,\n2,3,NA\n3,4,nan\n4,5,2\n", want: "4>5:2", options: options{MissingWeight: "skip"}},
	{text: "{\"u\":1,\"v\":2}\n{\"u\":2,\"v\":3,\"w\":4}\n", want: twoEdges, options: options{MissingWeight: "1.5"}},
	{text: "u,v,w\n1,2,NA\n", want: "line 2: the length is missing; --missing-weight"},
	{text: "u,v,w\n1,2,\n2,3,-1\n", want: "line 3: the length -1 is negative", options: options{MissingWeight: "skip"}},
	{text: "u,v,w,r\n1,2,3,4\n2,3,-1,5\n3,4,6,\n4,5,,-1\n", want: "1>2:3 2>1:4 3>2:5 3>4:6", options: options{Directed: true, ReverseWeight: "r"}},
	{text: "u,v,r\n1,2,3\n", want: "name its column with --weight", options: options{Directed: true, ReverseWeight: "r"}},

	// NetworkX
	{text: "1 2 {'name': \"it's {a}, b\", 'weight': np.float64(1.5), 'at': [(1, 2), {'weight': 9}]}\n2 3 {'weight': 4}\n", want: twoEdges},
	{text: "(0, 0) (0, 1) {}\n", want: "(0, 0)>(0, 1):1"},
	{text: "New York,Boston,{'length': 3}\n", want: "New York>Boston:3"},
	{text: "1 2 {'weight': 5}\n2 3 {}\n", want: "line 2: the length is missing"},
	{text: "1 2 {'weight': 5}\n2 3 {'weight': [5}\n", want: "line 2: expected two vertices and a dictionary"},
	{text: "#-c\n# GMT Mon Dec 21 12:00:00 2026\n# \n1 2 3\n2 3\n3\n", want: "1>2:1 1>3:1 2>3:1"},

	// Adjacency lists and matrices
	{text: "1: 2 3\n2: 3 4\n", want: "1>2:1 1>3:1 2>3:1 2>4:1"},
	{text: "a,b,c\nb\n", want: "a>b:1 a>c:1", options: options{Format: "adjacency-list"}},
	{text: "1\t2,3\n", want: "1>2:1 1>3:1", options: options{Format: "adjacency-list"}},
	{text: "1 2 3\n2 3 4 5\n3\n", want: "--format adjacency-list"},
	{text: ",ann,bo\nann,0,1.5\nbo,,0\n", want: "ann>bo:1.5"},
	{text: "\"V1\" \"V2\" \"V3\" \"V4\"\n\"1\" 0 2 0 0\n\"2\" 0 0 0 0\n\"3\" 0 Inf 0 NA\n\"4\" 7 0 0 0\n", want: "1>2:2 4>1:7"},
	{text: ",5,6,7,8\n5,0.0,1.0,0.0,0.0\n6,1.0,0.0,0.0,0.0\n7,0,0,0,0\n8,0,0,0,0\n", want: "5>6:1 6>5:1"},
	{text: "0 1 1\n1 0 1\n1 1 0\n", want: "--format matrix or --format edge-list"},
	{text: "0 1 1\n1 0 1\n1 1 0\n", want: "0>1:1 1>0:1 1>1:0", options: options{Format: "edge-list"}},
	{text: "1 2 3\n2 3 1\n3 1 2\n", want: "1>2:3 2>3:1 3>1:2"},
	{text: "0 1 0\n0 0 2\n", want: "3 columns but 2 rows", options: options{Format: "matrix"}},
	{text: "0 1 0\n0 0 2\n", want: "left:1>right:2:1 left:2>right:3:2", options: options{Format: "matrix", Bipartite: new(true)}},
	{text: ",a,b\na,0,1\nb,0,0\n,,\n", want: "a>b:1"},
	{text: "gene1 gene1\ngene4 gene0\n", want: "gene1>gene1:1 gene4>gene0:1"},
	{text: "4 4 1\n1 3 0\n", want: "4>4:1 1>3:0"},
	{text: ",a,b\nb,0,1\na,0,0\n", want: `line 2: the row is labelled "b"`, options: options{Format: "matrix"}},

	// Pajek
	{text: "% x\n*Network n\n*vertices 3\n1 \"a b\" 0.1 0.2\n*Arcs :1 \"likes\"\n1 2 1.5 c Blue\n*Edges\n2 3 l x\n", want: "1>2:1.5 2>3:1 3>2:1", options: directed},
	{text: "*Vertices 3\n*Edgeslist\n1 2 3\n*Matrix\n0 0 0\n0 0 4\n0 0 0\n*Partition p\n*Vertices 3\n1\n1\n2\n", want: "1>2:1 1>3:1 2>3:4"},
	{text: "*Vertices 3 1\n*Matrix\n0 5\n", want: "1>3:5"},
	{text: "*Vertices 2\n*Arcs\n1 3\n", want: "line 3: expected the number of a vertex, from 1 to 2"},
	{text: "*Vertices 2\n*Matrix\n0 1\n", want: "after 2 of its 4 entries"},
	{text: "*Vertices 2\n*Arcs\n*Network b\n", want: "line 3: a second network"},

	// METIS
	{text: "% x\n4 2 011 2\n7 7 2 5\n7 7 1 5 4 6\n% y\n7 7\n7 7 2 6\n", want: "1>2:5 2>4:6"},
	{text: "3 1\n\n3\n2\n", want: "2>3:1 3>2:1", options: directed},
	{text: "4 4\n2 4\n1 3\n2 4\n1 3\n", want: "1>2:1 1>4:1 2>3:1 3>4:1"},
	{text: "3 2\n2\n1\n", want: "declares 2 edges"},
	{text: "3 1\n2\n3\n", want: "not listed alike from both its ends", options: options{Format: "metis"}},

	// TNTP
	{text: tntpTop + "~ \tTail \tHead \tCapacity (veh/h) \tLength (ft) \t;\n\t1\t2\t9\t1.5\t;\n~\t1\t3\t9\t1\t;\n\t2\t3\t9\t4;\n", want: twoEdges},
	{text: tntpTop + "~ link_id init_node term_node length fftt\n1 71 72 9 1\n2 72 73 9 2\n", want: "71>72:1 72>73:2", options: options{Weight: "fftt"}},
	{text: tntpTop + "1 2 9 1.5 ;\n", want: "declares 2 edges but has 1"},
	{text: "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n", want: "_net.tntp"},

	// GraphML
	{
		text: graphMLTop + `<graph edgedefault="undirected"><node id="1"><data key="a"><edge source="9" target="9"/></data></node>
<edge source="1" target="2" directed="true"><data key="b">7</data><data key="d"> 1.5 </data></edge><edge source="2" target="a&amp;b"/></graph></graphml>`,
		want: "1>2:1.5 2>a&b:4 a&b>2:4", options: directed,
	},
	{text: "<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><edge source='\xb3' target='b'/></graph></graphml>", want: "ł>b:1"},
	{text: graphMLTop + "<graph>\n<edge source='1' target='2'/>", want: "line 6: truncated or invalid XML"},
	{text: graphMLTop + "<graph><edge source='1' target='2'><data key='c'>x</data></edge></graph></graphml>", want: `line 5: the length "x"`},
	{text: graphMLTop + "<graph/><graph/></graphml>", want: "a second graph"},
	{text: graphMLTop + "<graph><hyperedge/></graph></graphml>", want: "hyperedges"},
	{text: graphMLTop + "<graph>" + strings.Repeat("<a>", 200), want: "nested deeper"},

	// Counts above weighted rows, and on lines of their own
	{text: "3 2\n1 2 1.5\n2 3 4\n", want: twoEdges, options: options{Header: new(true)}},
	{text: "0,1\n0,1,2\n1,2,3\n", want: "1>2:1 2>3:1", options: options{Header: new(true)}},
	{text: "4\n2\n1 2 1.5\n2 3 4\n", want: twoEdges},
	{text: "4\n3\n1 2 1.5\n2 3 4\n", want: "declares 3 edges but has 2"},
	{text: "3\n1 2 1.5\n2 3 4\n", want: "line 1: this could count the vertices or the edges; --header yes"},
	{text: "3\n1 2 1.5\n2 3 4\n", want: twoEdges, options: options{Header: new(true)}},

	// Ends that are named as a pair
	{text: "protein1 protein2 combined_score\nP1 P2 490\n", want: "P1>P2:1"},
	{text: ",gene_a,gene_b,distance\n0,x,y,2\n", want: "x>y:2"},
	{text: "team1,team2,goals\nx,y,2\n", want: "y>x:1", options: options{Src: "team2"}},
	{text: "score1,score2,score3\n1,2,3\n", want: "no column for --src"},
	{text: "lat1,lat2,from,arrival\n1,2,3,4\n", want: "no column for --dst"},

	// Others
	{text: "nodedef>name VARCHAR,label VARCHAR\ns1,A\n", want: "this is GDF"},
	{text: "DL n=3\nformat = edgelist1\ndata:\n1 2\n", want: "UCINET"},
	{text: "(1, 2)\n(2, 3)\n", want: "each line is a tuple"},
	{text: "(R)-a,b (c)\n(S)-a,b (c)\n", want: "(R)-a>b (c):1 (S)-a>b (c):1"},
	{text: "Creator \"x\"\ngraph\n[\n node [ id 1 ]\n]", want: "this is GML; convert it"},
	{text: "<?xml version=\"1.0\"?>\n<gexf xmlns=\"x\">", want: "this is GEXF"},
	{text: "/* a */ strict digraph \"a b\" {\n a -> b\n}", want: "Graphviz's DOT"},
	{text: "ORC\x11\x00\x00", want: "this is ORC"},
	{text: "ORC1 ORC2 3\ngraph theory 2\n", want: "ORC1>ORC2:3 graph>theory:2"},
	{text: "\xd0\xcf\x11\xe0\xa1", want: "Excel"},
	{text: "1 2\n", want: "not what --format parquet says", options: options{Format: "parquet"}},
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, c := range savedFiles {
		t.Run(c.want, func(t *testing.T) {
			eachWayIn(t, []byte(c.text), c.options, func(edges stream.Edges, err error) { expectEdges(t, edges, err, c.want) })
		})
	}
}

// count returns the vertices and the edges of a graph, or the error.
func count(t *testing.T, address string, o options) string {
	t.Helper()
	g, err := sources.Open(t.Context(), []string{address}, o)
	if err != nil {
		return err.Error()
	}
	defer g.Close()
	engine := passes.New(g, passes.Options{})
	if err := engine.Run(t.Context(), "count"); err != nil {
		return err.Error()
	}
	return fmt.Sprint(engine.Vertices().Len(), " vertices, ", engine.Edges(), " edges")
}

func TestLargeFilesOfEachFormat(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n = 40_000
	lines := func(top string, line func(v int) string) []byte {
		text := []byte(top)
		for v := 1; v < n; v++ {
			text = append(text, line(v)...)
		}
		return text
	}
	path := func(format string) func(int) string { return func(v int) string { return fmt.Sprintf(format, v, v+1) } }
	const whole = "40001 vertices, 39999 edges"
	for want, texts := range map[string][][]byte{
		whole: {
			lines("40001 39999\n", path("%d %d\n")), lines("# sized\n40001 39999\n", path("%d %d 7\n")), lines("40001 40001 39999\n", path("%d %d 7\n")),
			lines("*Vertices 40001\n*Edges\n", path("%d %d\n")),
			append(lines("<graphml><graph><node id='x'/>", path("<edge source='%d' target='%d'/>")), "</graph></graphml>"...),
			append(lines("40001 39999\n", func(v int) string { return strings.TrimPrefix(fmt.Sprintln(v-1, v+1), "0 ") }), "39999\n\n"...),
		},
		"40000 vertices, 39999 edges": {
			lines("", path("%d %d {}\n")), lines("", path("%d: %d\n")),
			lines("", func(v int) string { return fmt.Sprintln(n-v+1, n-v) }),
		},
		"declares 50000 edges but has 39999": {lines("40001 50000\n", path("%d %d\n"))},
		"400 vertices, 400 edges":            {bytes.Repeat([]byte("0 1 "+strings.Repeat("0.000 ", 398)+"\n"), 400)},
	} {
		for i, text := range texts {
			o := options{}
			if strings.HasPrefix(want, "400 ") {
				o.Format = "matrix"
			}
			fromFile := count(t, save(t, text), o)
			if o.Stdin = bytes.NewReader(text); !strings.Contains(fromFile, want) || !strings.Contains(count(t, "-", o), want) {
				t.Errorf("text %d: got %s, want %s", i, fromFile, want)
			}
		}
	}
}

func TestPartsAreReadByTheSameRules(t *testing.T) {
	for _, c := range []struct {
		a, b, want string
		options    options
	}{
		{a: "w,to,from\n1.5,2,1\n", b: "4,3,2\n", want: twoEdges},
		{a: "1.5,2,1\n", b: "w,to,from\n4,3,2\n", want: twoEdges},
		{a: "x,y,z\n", b: "1.5,2,1\n4,3,2\n", want: twoEdges, options: options{Src: "z", Dst: "y", Weight: "x"}},
		{a: "u,v,w\n1,2,1.5\n", b: "2,3,4\n", want: twoEdges, options: options{Header: new(true)}},
		{a: "v,u\nb,a\n", b: "locus1,locus2\nc,d\n", want: "a>b:1 locus2>locus1:1 d>c:1"},
		{a: "u,v,w\n1,2,1.5\n", b: "w,v,u\n4,3,2\n", want: twoEdges},
		{a: "u;v;w\n1;2;1,5\n", b: "u;v;w\n2;3;4.000\n", want: "1>2:1.5 2>3:4000"},
		{a: "% bip\n1 1\n", b: "1 2\n", want: "left:1>right:1:1 left:1>right:2:1"},
		{a: ":START_ID(A),:END_ID(A)\n1,2\n", b: ":START_ID(B),:END_ID(B)\n1,2\n", want: "A:1>A:2:1 B:1>B:2:1"},
		{a: "1 2 1.5\n", b: "2 3\n", want: "b.csv has no column of lengths"},
		{a: "1 2 1.5\n", b: "2 3\n", want: twoEdges, options: options{MissingWeight: "4"}},
		{a: "1 2 1.5\n", b: "2 3\n", want: "1>2:1 2>3:1", options: options{Weight: "none"}},
	} {
		dir := saveAll(t, map[string]string{"a.csv": c.a, "b.csv": c.b})
		c.options.Spool = sources.SpoolOff
		for _, inputs := range [][]string{{dir}, {filepath.Join(dir, "a.csv"), filepath.Join(dir, "b.csv")}} {
			edges, err := readInShares(t, inputs, c.options)
			expectEdges(t, edges, err, c.want)
		}
	}
}

// readInShares reads each split as another process would, and holds that against reading them here.
func readInShares(t *testing.T, inputs []string, o options) (stream.Edges, error) {
	t.Helper()
	g, err := sources.Open(t.Context(), inputs, o)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	shares, err := g.Shares(t.Context(), 99)
	graphtest.Check(t, err)
	var shared stream.Edges
	for _, share := range shares {
		_, err := share.Read(t.Context(), o, func(source stream.Source) error {
			edges, err := graphtest.Read(source)
			shared = append(shared, edges...)
			return err
		})
		graphtest.Check(t, err)
	}
	edges, err := graphtest.Read(g)
	if !slices.Equal(edges, shared) {
		t.Errorf("%v here, and %v in shares", edges, shared)
	}
	return edges, err
}

func TestListsOfVertices(t *testing.T) {
	for text, want := range map[string]string{
		"4\n3\n": "[4 3]", "vertex\n4\n3\n": "[4 3]", "stop\n4\n3\n": "[4 3]", "osmid\na\nb\n": "[a b]", "2 2\n1 1\n2 1\n": "[2 1 2]",
		",0\n0,4\n1,3\n": "[4 3]", "\"x\"\n\"1\" 4\n\"2\" 3\n": "[4 3]", "\"\",\"x\"\n\"1\",1e+05\n": "[100000]",
		"name,nodeId:ID\nMill,4\n": "[4]", "stop,lat\n4,0.5\n": "[4]", ",x,y\n4,0.5,0.5\n": `name theirs "vertex"`,
	} {
		if ids, err := sources.ReadIDs(t.Context(), save(t, []byte(text))); fmt.Sprint(ids) != want && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, %v", text, ids, err)
		}
	}
}

func TestSummaryNamesTheFlagForAnUnusedColumn(t *testing.T) {
	for header, want := range map[string]string{
		"length_m,x":        "--weight length_m would",
		"x,Travel time (s)": `--weight "Travel time (s)" would`,
		"cost,reverse_cost": "(--directed --reverse-weight reverse_cost would",
		"length,oneway":     `"oneway" looks like a direction: --directed`,
	} {
		g, err := sources.Open(t.Context(), []string{save(t, []byte("u,v,"+header+"\n1,2,3,4\n"))}, options{})
		graphtest.Check(t, err)
		if got := g.Describe()[0]; !strings.Contains(got, want) {
			t.Errorf("got %s", got)
		}
	}
}

func TestSummaryNamesTheFlagForWhatMayBeNumbering(t *testing.T) {
	numberedRows := ""
	for i := range 20 {
		numberedRows += fmt.Sprintf("%d,7,%d\n", i, i%3)
	}
	for text, want := range map[string]string{"0,1,2\n5,6,7\n": "--header yes skips it", numberedRows: "--src 2 --dst 3"} {
		g, err := sources.Open(t.Context(), []string{save(t, []byte(text))}, options{})
		graphtest.Check(t, err)
		if got := g.Describe()[0]; !strings.Contains(got, want) {
			t.Errorf("got %s", got)
		}
	}
}

func FuzzTextFormats(f *testing.F) {
	formats := sources.Formats()
	for _, c := range savedFiles {
		f.Add([]byte(c.text), uint8(max(0, slices.Index(formats, c.options.Format))), c.options.Directed)
	}
	f.Fuzz(func(t *testing.T, text []byte, format uint8, isDirected bool) {
		o := options{Stdin: bytes.NewReader(text), Spool: sources.SpoolOff, Format: formats[int(format)%len(formats)], Directed: isDirected}
		g, err := sources.Open(t.Context(), []string{"-"}, o)
		var splits []stream.Split
		if err == nil {
			splits, err = g.Splits(t.Context())
		}
		edges := 0
		for i := 0; i < len(splits) && err == nil; i++ {
			err = splits[i].Scan(t.Context(), func(rows *stream.Rows) error {
				if edges += len(rows.Length); rows.Declared.Len() == stream.BatchSize { // a few bytes can declare billions
					return errEnough
				}
				return rows.Check()
			})
		}
		if edges > 2*len(text) || err != nil && !errors.Is(err, errEnough) && !strings.Contains(err.Error(), "input") {
			t.Fatalf("%d edges from %d bytes, and %v", edges, len(text), err)
		}
	})
}

var errEnough = errors.New("enough")
