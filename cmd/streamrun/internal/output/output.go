// Package output writes the commands' results, as tables whose cells may be vertices.
package output

import (
	"math"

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
	return table.TypeOf(vertices.Len(), vertices.ID)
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
func (r Rows) ID(id stream.ID) { table.PutID(r.Rows, id) }

// Vertex writes the ID of v, or a null for [stream.NoVertex].
func (r Rows) Vertex(v uint32) {
	if v == stream.NoVertex {
		r.Null()
		return
	}
	r.ID(r.Vertices.ID(v))
}

// Figure writes a float, or a null for NaN.
func (r Rows) Figure(x float64) {
	if math.IsNaN(x) {
		r.Null()
		return
	}
	r.Float(x)
}
