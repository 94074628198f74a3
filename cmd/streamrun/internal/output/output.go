// Package output writes the commands' results, as tables whose cells may be vertices.
package output

import (
	"math"
	"runtime"

	"streamrun/internal/table"
	"streamrun/stream"
)

// Schema describes a result whose columns have not changed since its first release.
func Schema(format string, columns ...table.Column) table.Schema {
	return table.Schema{Format: format, Version: 1, Columns: columns}
}

// ID returns a column of vertices.
func ID(name string) table.Column { return table.Column{Name: name, Kind: table.ID} }

// Int returns a column of integers.
func Int(name string) table.Column { return table.Column{Name: name, Kind: table.Int} }

// Text returns a column of strings.
func Text(name string) table.Column { return table.Column{Name: name, Kind: table.Text} }

// Float returns a column of floats.
func Float(name string) table.Column { return table.Column{Name: name, Kind: table.Float} }

// IDTypeOf returns the type of all the vertices' IDs.
func IDTypeOf(vertices *stream.Vertices) table.IDType {
	var t table.IDType
	for v := range uint32(vertices.Len()) {
		id := vertices.ID(v)
		if x, ok := id.Int(); !ok || x < 0 { // the others fit every type
			t = table.Widen(t, id)
		}
	}
	return t
}

// Rows takes a result cell by cell, left to right.
type Rows struct {
	table.Rows
	// Vertices is the numbering of [Rows.Vertex].
	Vertices *stream.Vertices
}

// Begin starts a table, with IDs typed as the vertices' are.
func Begin(d *table.Destination, schema table.Schema, vertices *stream.Vertices) (Rows, error) {
	rows, err := d.Begin(schema, IDTypeOf(vertices))
	return Rows{rows, vertices}, err
}

// ID writes an ID.
func (r Rows) ID(id stream.ID) {
	if x, ok := id.Int(); ok { // the common kind, at half the cost
		r.Int(x)
		return
	}
	table.PutID(r.Rows, id)
}

// Vertex writes the ID of v, or a null for [stream.NoVertex].
func (r Rows) Vertex(v uint32) {
	if v == stream.NoVertex {
		r.Null()
		return
	}
	r.ID(r.Vertices.ID(v))
}

// VertexAt is [Rows.Vertex] for row i of a column that is written in order. It looks up the IDs of
// many rows ahead, so that their cache misses overlap.
func (r Rows) VertexAt(column []uint32, i uint32) {
	const ahead = 256
	if i%ahead == 0 {
		for _, v := range column[i:min(int(i)+ahead, len(column))] {
			if v != stream.NoVertex {
				runtime.KeepAlive(r.Vertices.ID(v))
			}
		}
	}
	r.Vertex(column[i])
}

// Figure writes a float, or a null for NaN.
func (r Rows) Figure(x float64) {
	if math.IsNaN(x) {
		r.Null()
		return
	}
	r.Float(x)
}
