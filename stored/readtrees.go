package stored

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"streamrun/algorithms/tree"
	"streamrun/internal/bulk"
	"streamrun/stream"
)

type row struct {
	node, parent, vertex uint32
	image                bool
	length               float64
}

type reader struct {
	vertices *stream.Vertices
	rows     map[int64][]row
	account  *bulk.Account
	id       stream.IDs
	number   []uint32
}

// ReadTrees loads a tree file, whose rows may be in any order, and verifies it. It
// stops if the process would take more than memory bytes, unless that is 0.
func ReadTrees(ctx context.Context, path string, memory int64) (*Trees, error) {
	file, err := openTable(path, treeSchema, "node", "parent")
	if err != nil {
		return nil, err
	}
	r := reader{vertices: stream.NewVertices(), rows: map[int64][]row{}}
	r.account = newAccount("the trees so far", memory, r.vertices)
	if err := file.EachRow(ctx, treeSchema.Names(), r.add); err != nil {
		return nil, err
	}
	if len(r.rows) == 0 {
		return nil, fmt.Errorf("%s: it holds no tree", path)
	}

	f := &Trees{Vertices: r.vertices, Numbers: slices.Sorted(maps.Keys(r.rows))}
	to := r.vertices.Seal()
	for _, number := range f.Numbers {
		size := tree.Size{Nodes: int64(len(r.rows[number])), Vertices: int64(len(to))}
		if err := r.account.Add(size.Bytes()); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if err := f.add(r.rows[number], to); err != nil {
			return nil, fmt.Errorf("%s: tree %d: %w", path, number, err)
		}
		bulk.FreeIn(r.account, r.rows[number])
	}
	return f, nil
}

func (r *reader) add(cells [][]byte) error {
	number, err := strconv.ParseInt(string(cells[0]), 10, 64)
	if err != nil {
		return fmt.Errorf("the tree %q is not a whole number", cells[0])
	}
	x := row{parent: stream.NoVertex, vertex: stream.NoVertex}
	if x.node, err = parseNode(cells[1]); err != nil {
		return err
	}
	if len(cells[2]) > 0 {
		if x.parent, err = parseNode(cells[2]); err != nil {
			return err
		}
		if x.length, err = strconv.ParseFloat(string(cells[3]), 64); err != nil || !(x.length >= 0) {
			return fmt.Errorf("the length %q is not a number of at least 0", cells[3])
		}
	}
	if x.image, err = strconv.ParseBool(string(cells[5])); err != nil {
		return fmt.Errorf("the image %q is neither true nor false", cells[5])
	}
	if len(cells[4]) > 0 {
		r.id.Reset()
		r.id.AppendText(cells[4])
		if r.number, err = r.vertices.Number(r.number[:0], &r.id); err != nil {
			return err
		}
		x.vertex = r.number[0]
	} else if x.image {
		return errors.New("the node is an image, but of no vertex")
	}
	r.rows[number], err = bulk.AppendIn(r.account, r.rows[number], x)
	return err
}

func parseNode(cell []byte) (uint32, error) {
	node, err := strconv.ParseUint(string(cell), 10, 32)
	if err != nil || node == stream.NoVertex {
		return 0, fmt.Errorf("%q is not a node number", cell)
	}
	return uint32(node), nil
}

func (f *Trees) add(rows []row, to []uint32) error {
	n := len(rows)
	t := &tree.Tree{
		Parent: make([]uint32, n), Length: make([]float64, n),
		Vertex: bulk.Filled[uint32](n, stream.NoVertex), Image: bulk.Filled[uint32](len(to), stream.NoVertex),
	}
	seen := make([]bool, n)
	for _, x := range rows {
		if int(x.node) >= n || seen[x.node] {
			return fmt.Errorf("node %d is repeated or out of range: its %d rows must be the nodes from 0 to %d", x.node, n, n-1)
		}
		seen[x.node] = true
		t.Parent[x.node] = x.parent
		t.Length[x.node] = x.length
		if x.vertex == stream.NoVertex {
			continue
		}
		v := to[x.vertex]
		t.Vertex[x.node] = v
		if x.image && t.Image[v] != stream.NoVertex {
			return fmt.Errorf("the vertex %q has two images", f.Vertices.ID(v))
		} else if x.image {
			t.Image[v] = x.node
		}
	}
	if v := slices.Index(t.Image, stream.NoVertex); v >= 0 {
		return fmt.Errorf("the vertex %q has no image; is the file truncated?", f.Vertices.ID(uint32(v)))
	}
	metric, err := tree.NewMetric(t)
	f.Trees = append(f.Trees, t)
	f.Metrics = append(f.Metrics, metric)
	return err
}
