package sources_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"

	"streamrun/internal/graphtest"
	"streamrun/passes"
	"streamrun/sources"
	"streamrun/stream"
)

// A change sets or removes the edge with an ID.
type change struct {
	isRemoval            bool
	id, src, dst, length int
}

// spellLog writes changes in a format. With a key, a removal has nothing else.
func spellLog(t *testing.T, format string, log []change, hasKey bool) string {
	var cells [5][]string
	text := map[string]string{"csv": "op,id,src,dst,weight\n"}[format]
	for i, c := range log {
		row := []string{[]string{"insert", "U", "+"}[i%3], fmt.Sprint(c.id), fmt.Sprint(c.src), fmt.Sprint(c.dst), fmt.Sprint(c.length)}
		if c.isRemoval {
			if row[0], row[4] = []string{"d", "remove", "-"}[i%3], "null"; hasKey {
				row[2], row[3] = "null", "null"
			}
		}
		if format == "csv" {
			text += strings.ReplaceAll(strings.Join(row, ","), "null", "") + "\n"
			continue
		}
		row[0] = `"` + row[0] + `"`
		text += fmt.Sprintf(`{"op":%s,"id":%s,"src":%s,"dst":%s,"weight":%s}`+"\n", row[0], row[1], row[2], row[3], row[4])
		for column, cell := range row {
			cells[column] = append(cells[column], cell)
		}
	}
	if format != "arrow" {
		return text
	}
	var columns []arrowColumn
	for i, name := range []string{"op", "id", "src", "dst", "weight"} {
		columns = append(columns, arrowColumn{name, int64s, "[" + strings.Join(cells[i], ",") + "]"})
	}
	columns[0].kind = arrow.BinaryTypes.String
	return string(arrowBytes(t, true, nil, record(t, columns...)))
}

func TestLogsInFilesEqualAReplayInAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, o := range []options{{Op: "op"}, {Op: "op", Directed: true}, {Op: "op", Key: "id"}} {
		files, last := map[string]string{}, map[string]int{}
		var all []change
		for part, format := range []string{"csv", "arrow", "jsonl", "csv"} {
			for i := range 2500 * (part + 1) {
				c := change{i > 0 && random.IntN(3) == 0, random.IntN(2000), random.IntN(50), random.IntN(50), 1 + random.IntN(99)}
				key := fmt.Sprint(min(c.src, c.dst), max(c.src, c.dst))
				if o.Key != "" {
					key = fmt.Sprint(c.id)
				} else if o.Directed {
					key = fmt.Sprint(c.src, c.dst)
				}
				last[key], all = len(all), append(all, c)
			}
			files[fmt.Sprint(part)] = spellLog(t, format, all[len(all)-2500*(part+1):], o.Key != "")
		}
		var want []string
		for _, i := range slices.Sorted(maps.Values(last)) {
			if c := all[i]; !c.isRemoval {
				want = append(want, fmt.Sprintf("%d>%d:%d", c.src, c.dst, c.length))
			}
		}

		g, err := sources.Open(t.Context(), []string{saveAll(t, files)}, o)
		graphtest.Check(t, err)
		engine := passes.New(g, passes.Options{Workers: 3})
		graphtest.Check(t, engine.Run(t.Context(), "first"))
		graphtest.Check(t, engine.Run(t.Context(), "second"))
		edges, err := graphtest.Read(g)
		expectEdges(t, edges, err, strings.Join(want, " "))
		if c := g.Changes(); engine.Passes() != 3 || c.Records != int64(len(all)) || c.Live != engine.Edges() || c.Deleted == 0 || c.DiskBytes == 0 {
			t.Errorf("%d passes, %+v", engine.Passes(), c)
		}
		g.Close()
	}
}

func event(op, before, after string) string {
	return fmt.Sprintf(`{"before":%s,"after":%s,"source":{"connector":"postgresql","table":"roads"},"op":%q,"ts_ms":1}`, before, after, op)
}

func TestChangeLogs(t *testing.T) {
	const null, road, slower, moved = "null", `{"id":7,"src":1,"dst":2,"weight":1}`, `{"id":7,"src":1,"dst":2,"weight":9}`, `{"id":7,"src":1,"dst":3,"weight":1}`
	const pair, otherPair = `{"src":1,"dst":2}`, `{"src":1,"dst":3}`
	wrapped := func(e string) string {
		return `{"schema":{"type":"struct","fields":[{"field":"weight"}]},"payload":` + e + "}"
	}
	created := event("c", null, road)
	for _, c := range []struct {
		lines   []string
		options options
		want    string
	}{
		{[]string{created, event("u", road, slower)}, options{}, "1>2:9"},
		{[]string{wrapped(event("r", null, road)), wrapped(event("u", null, moved))}, options{Src: "payload.after.src"}, "1>3:1"},
		{[]string{created, event("d", `{"id":7}`, null), null}, options{}, ""},
		{[]string{created, event("d", `{"id":7,"src":0,"dst":0,"weight":0}`, null)}, options{}, ""},
		{[]string{event("c", null, pair), event("u", pair, otherPair)}, options{}, "1>3:1"},
		{[]string{event("c", null, pair), event("d", `{"src":2,"dst":1}`, null)}, options{Directed: true}, "1>2:1"},
		{[]string{created, `{"op":"t"}`, `{"op":"m"}`, event("c", null, `{"id":8,"src":4,"dst":5,"weight":2}`)}, options{}, "4>5:2"},
		{[]string{created, event("u", null, slower)}, options{Changes: "none"}, "1>2:1 1>2:9"},
		{[]string{created, event("c", null, `{"id":8,"src":1,"dst":2,"weight":3}`)}, options{}, "1>2:1 1>2:3"},
		{[]string{created, event("u", road, `{"id":7,"src":1,"dst":2,"weight":null}`)}, options{MissingWeight: "skip"}, ""},

		{[]string{event("c", null, pair), event("d", `{"road":7}`, null)}, options{}, "line 2: the deletion lacks its key, the pair of ends; name the table's primary key with --key"},
		{[]string{event("c", null, `{"src":1,"dst":2,"weight":"AfQ="}`)}, options{}, "decimal.handling.mode"},
		{[]string{created, event("x", null, road)}, options{}, `line 2: the operation "x"`},
		{[]string{pair}, options{Changes: "debezium"}, "not Debezium's events"},

		{[]string{"1 2 5", "3 4 1", "2 1 6"}, options{Changes: "keyed"}, "3>4:1 2>1:6"},
		{[]string{"1 2 5", "2 1 6"}, options{Changes: "keyed", Bipartite: new(true)}, "left:1>right:2:5 left:2>right:1:6"},
		{[]string{"+ 1 2", "+ a 3", "- 2 1"}, options{Op: "1"}, "a>3:1"},
		{[]string{"op,u,v,w,r", "d,9,9,,", "c,1,2,3,4", "u,1,2,-1,5"}, options{Op: "op", Directed: true, ReverseWeight: "r"}, "2>1:5"},
		{[]string{"u,v,lane,w", "1,2,a,5", "1,2,b,6", "1,2,a,7"}, options{Key: "u,v,lane"}, "1>2:6 1>2:7"},
		{[]string{"op,u,v", "c,1,2", "upsert,1,2"}, options{Op: "op"}, `line 3: the operation "upsert" is none of`},
		{[]string{"op,u,v,w", "c,1,2,-4", "d,1,2,"}, options{Op: "op"}, "line 2: the length -4 is negative"},
		{[]string{"op,u,v", "d,a,"}, options{Op: "op"}, "line 2: a vertex ID is missing"},
		{[]string{"u,v", "1,2"}, options{Op: "op"}, `--op: there is no column "op"`},
	} {
		eachWayIn(t, []byte(strings.Join(c.lines, "\n")), c.options, func(edges stream.Edges, err error) { expectEdges(t, edges, err, c.want) })
	}
}

func TestALogMayFollowTheGraphThatItChanges(t *testing.T) {
	dir := saveAll(t, map[string]string{"a.csv": "u,v,w\n1,2,1.5\n5,6,1\n", "b.csv": "op,u,v,w\nd,6,5,\nc,2,3,4\n"})
	edges, err := graphtest.TryLoad(dir, options{Op: "op"})
	expectEdges(t, edges, err, twoEdges)
	_, err = sources.Open(t.Context(), []string{dir + "/b.csv", dir + "/a.csv"}, options{Op: "op"})
	expectEdges(t, nil, err, `a.csv: --op: there is no column "op"`)
}
