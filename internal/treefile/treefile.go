// Package treefile stores trees as a table with one row per node, and reads
// them back.
package treefile

import (
	"streamrun/algorithms/tree"
	"streamrun/internal/output"
	"streamrun/stream"
)

// Schema is the table's layout. Text files have no place for the version, so a
// later version must differ in its header.
var Schema = output.Schema{Format: "tree", Version: 1, Columns: []output.Column{
	{Name: "tree", Kind: output.Int},
	{Name: "node", Kind: output.Int},
	{Name: "parent", Kind: output.Int},
	{Name: "length", Kind: output.Float},
	{Name: "vertex", Kind: output.ID},
	{Name: "image", Kind: output.Bool},
}}

// Write adds a tree to a table begun with [Schema].
func Write(rows output.Rows, number int, t *tree.Tree, vertices *stream.Vertices) error {
	for node, parent := range t.Parent {
		rows.Int(int64(number))
		rows.Int(int64(node))
		if parent == stream.NoVertex {
			rows.Null()
		} else {
			rows.Int(int64(parent))
		}
		rows.Float(t.Length[node])
		v := t.Vertex[node]
		output.Vertex(rows, vertices, v)
		rows.Bool(v != stream.NoVertex && t.Image[v] == uint32(node))
		if err := rows.End(); err != nil {
			return err
		}
	}
	return nil
}
