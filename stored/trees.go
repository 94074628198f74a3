package stored

import (
	"math"

	"streamrun/algorithms/tree"
	"streamrun/internal/table"
	"streamrun/stream"
)

var treeSchema = table.Schema{Format: "tree", Version: 1, Columns: []table.Column{
	{Name: "tree", Kind: table.Int},
	{Name: "node", Kind: table.Int},
	{Name: "parent", Kind: table.Int},
	{Name: "length", Kind: table.Float},
	{Name: "vertex", Kind: table.ID},
	{Name: "image", Kind: table.Bool},
}}

// Trees is the trees of a file, over one set of vertices.
type Trees struct {
	Vertices *stream.Vertices
	// Numbers, Trees and Metrics have an element per tree, by rising number.
	Numbers []int64
	Trees   []*tree.Tree
	Metrics []*tree.Metric
}

// Closest returns the index of the tree in which u and v are closest, and their distance there.
func (f *Trees) Closest(u, v uint32) (index int, distance float64) {
	distance = math.Inf(1)
	for i, metric := range f.Metrics {
		if d := metric.Distance(u, v); d < distance {
			index = i
			distance = d
		}
	}
	return index, distance
}

// Path returns the closest tree and its nodes from u to v, which are nil if it does not join them.
func (f *Trees) Path(u, v uint32) (*tree.Tree, []uint32) {
	i, _ := f.Closest(u, v)
	return f.Trees[i], f.Metrics[i].Path(u, v)
}

// WriteTrees stores trees over some vertices, and numbers them from 0.
func WriteTrees(path string, vertices *stream.Vertices, trees ...*tree.Tree) error {
	return writeFile(path, func(d *table.Destination) error {
		add, err := TreesTo(d, vertices)
		for i := 0; i < len(trees) && err == nil; i++ {
			err = add(trees[i])
		}
		return err
	})
}

// TreesTo is [WriteTrees] for the streamrun command, a tree at a time.
func TreesTo(d *table.Destination, vertices *stream.Vertices) (add func(*tree.Tree) error, err error) {
	rows, err := d.Begin(treeSchema, table.TypeOf(vertices.Len(), vertices.ID))
	var number int64
	return func(t *tree.Tree) error {
		for node, parent := range t.Parent {
			rows.Int(number)
			rows.Int(int64(node))
			if parent == stream.NoVertex {
				rows.Null()
			} else {
				rows.Int(int64(parent))
			}
			rows.Float(t.Length[node])
			v := t.Vertex[node]
			if v == stream.NoVertex {
				rows.Null()
			} else {
				table.PutID(rows, vertices.ID(v))
			}
			rows.Bool(v != stream.NoVertex && t.Image[v] == uint32(node))
			if err := rows.End(); err != nil {
				return err
			}
		}
		number++
		return nil
	}, err
}
