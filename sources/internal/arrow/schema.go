package arrow

import (
	"cmp"
	"slices"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/vector"
)

// A kind is how values are stored.
type kind int

const (
	unsupported kind = iota
	signed
	unsigned
	float
	decimal
	boolean
	offsetText // width is that of the offsets
	viewText
	uuid
	structure
)

type dataType struct {
	name  string
	kind  kind
	width int // in bytes
	scale int // of a decimal
}

// meaning returns the type of the decoded values.
func (t dataType) meaning() vector.Type {
	kinds := [structure + 1]vector.Kind{
		signed: vector.Signed, unsigned: vector.Signed, float: vector.Float, decimal: vector.Decimal, boolean: vector.Boolean,
		offsetText: vector.Text, viewText: vector.Text, uuid: vector.Text,
	}
	if t.kind == unsigned && t.width == 8 {
		return vector.Type{Kind: vector.Unsigned}
	}
	return vector.Type{Kind: kinds[t.kind], Scale: t.scale}
}

// A footprint counts what columns take up in a record batch's lists.
type footprint struct{ nodes, buffers, variadic int }

type column struct {
	name   string
	values dataType
	// indexes is set if the values are in the dictionary with this ID.
	indexes      *dataType
	dictionaryID int64
	before       footprint // of the columns to its left
	// parents locates the structs that it is a field of. Where one is null, so is the column.
	parents []footprint
}

// stored returns the type of the column's arrays in record batches.
func (c *column) stored() dataType { return *cmp.Or(c.indexes, &c.values) }

type schema struct {
	columns   []column
	bigEndian bool
	total     footprint
	metadata  map[string]string
}

func (s *schema) leaves() []columnar.Column {
	leaves := make([]columnar.Column, len(s.columns))
	for i, c := range s.columns {
		leaves[i] = columnar.Column{Name: c.name, Type: c.values.meaning(), TypeName: c.values.name}
		if c.stored().kind == unsupported {
			leaves[i].Type = vector.Type{}
		}
	}
	return leaves
}

// The members of the Type union that need more than the table below.
const (
	typeInt        = 2
	typeFloat      = 3
	typeDecimal    = 7
	typeStruct     = 13
	typeUnion      = 14
	typeFixedSize  = 15
	typeBinaryView = 23
	typeStringView = 24
)

var types = [...]struct {
	dataType
	buffers int
}{
	1: {dataType{name: "null"}, 0},
	2: {dataType{name: "integer", kind: signed}, 2},
	3: {dataType{name: "float", kind: float}, 2},
	4: {dataType{name: "binary", kind: offsetText, width: 4}, 3},
	5: {dataType{name: "string", kind: offsetText, width: 4}, 3},
	6: {dataType{name: "boolean", kind: boolean}, 2},
	7: {dataType{name: "decimal", kind: decimal}, 2},
	8: {dataType{name: "date"}, 2},
	9: {dataType{name: "time"}, 2},

	10: {dataType{name: "timestamp"}, 2},
	11: {dataType{name: "interval"}, 2},
	12: {dataType{name: "list"}, 2},
	13: {dataType{name: "struct"}, 1},
	14: {dataType{name: "union"}, 1},
	15: {dataType{name: "fixed-size binary"}, 2},
	16: {dataType{name: "fixed-size list"}, 1},
	17: {dataType{name: "map"}, 2},
	18: {dataType{name: "duration", kind: signed, width: 8}, 2},
	19: {dataType{name: "large binary", kind: offsetText, width: 8}, 3},
	20: {dataType{name: "large string", kind: offsetText, width: 8}, 3},
	21: {dataType{name: "large list"}, 2},
	22: {dataType{name: "run-end encoded"}, 0},
	23: {dataType{name: "binary view", kind: viewText, width: 16}, 2},
	24: {dataType{name: "string view", kind: viewText, width: 16}, 2},
	25: {dataType{name: "list view"}, 3},
	26: {dataType{name: "large list view"}, 3},
}

// version5 is the metadata version that took the validity buffer from unions.
const version5 = 4

// maxDepth bounds the nesting of fields.
const maxDepth = 64

// A schemaParser lists the leaves of a schema.
type schemaParser struct {
	schema
	version int64
	// room bounds the work by what an honest buffer can hold, since offsets may overlap.
	room int
}

func parseSchema(t table, version int64) (*schema, error) {
	p := &schemaParser{version: version, room: len(t.buffer.bytes)}
	p.bigEndian = t.int(0, 2) == 1
	p.addFields(t.list(1, 4), "", nil)
	p.metadata = p.pairs(t.list(2, 4))
	if t.buffer.damaged || !t.present() || p.room < 0 {
		return nil, damaged("its schema is unreadable")
	}
	return &p.schema, nil
}

func (p *schemaParser) pairs(l list) map[string]string {
	pairs := map[string]string{}
	for i := 0; i < l.count && p.room >= 0; i++ {
		key, value := l.table(i).string(0), l.table(i).string(1)
		pairs[key] = value
		p.room -= 1 + (len(key)+len(value))/16 // writers may share a repeated string
	}
	return pairs
}

// addFields adds a column for each field, or for each leaf of a struct.
func (p *schemaParser) addFields(fields list, prefix string, parents []footprint) {
	for i := 0; i < fields.count && p.room >= 0; i++ {
		field, before := fields.table(i), p.total
		name := prefix + field.string(0)
		p.room -= 1 + len(name)/16
		if field.int(2, 1) == typeStruct && !field.table(4).present() && len(parents) < maxDepth {
			p.total.nodes++
			p.total.buffers += types[typeStruct].buffers
			p.addFields(field.list(5, 4), name+".", append(slices.Clip(parents), before))
			continue
		}
		c := column{name: name, values: p.typeOf(field), before: before, parents: parents}
		if encoding := field.table(4); encoding.present() {
			c.dictionaryID = encoding.int(0, 8)
			c.indexes = &dataType{name: "integer", kind: signed, width: 4}
			if indexType := encoding.table(1); indexType.present() {
				*c.indexes = parseType(typeInt, indexType)
			}
		}
		p.columns = append(p.columns, c)
		p.total.add(field, p.version, 0, &p.room)
	}
}

func (p *schemaParser) typeOf(field table) dataType {
	const uuidBytes = 16
	code, details := field.int(2, 1), field.table(3)
	if code == typeFixedSize && details.int(0, 4) == uuidBytes && p.pairs(field.list(6, 4))["ARROW:extension:name"] == "arrow.uuid" {
		return dataType{name: "UUID", kind: uuid, width: uuidBytes}
	}
	return parseType(code, details)
}

func parseType(code int64, details table) dataType {
	if code <= 0 || code >= int64(len(types)) {
		return dataType{name: "unknown"}
	}
	t, widths := types[code].dataType, []int(nil)
	switch code {
	case typeInt:
		t.width = int(details.int(0, 4) / 8)
		widths = []int{1, 2, 4, 8}
		if details.int(1, 1) == 0 {
			t.kind = unsigned
		}
	case typeFloat:
		t.width = 2 << uint16(details.int(0, 2))
		widths = []int{2, 4, 8}
	case typeDecimal:
		t.scale, t.width, widths = int(details.int(1, 4)), int(cmp.Or(details.int(2, 4), 128)/8), []int{4, 8, 16, 32}
		if t.scale < -vector.MaxScale || t.scale > vector.MaxScale {
			return dataType{name: "decimal of an unusual scale"}
		}
	default:
		return t
	}
	if !slices.Contains(widths, t.width) {
		return dataType{name: t.name + " of an unusual width"}
	}
	return t
}

// add counts a field and its children.
func (f *footprint) add(field table, version int64, depth int, room *int) {
	code := field.int(2, 1)
	*room -= 4
	if *room < 0 || depth > maxDepth || code <= 0 || code >= int64(len(types)) {
		*room = -1
		return
	}
	f.nodes++
	if field.table(4).present() { // only the indexes are in the batch
		f.buffers += types[typeInt].buffers
		return
	}
	f.buffers += types[code].buffers
	switch code {
	case typeBinaryView, typeStringView:
		f.variadic++
	case typeUnion:
		f.buffers += int(field.table(3).int(0, 2)) // a dense one has offsets
		if version < version5 {
			f.buffers++
		}
	}
	children := field.list(5, 4)
	for i := 0; i < children.count && *room >= 0; i++ {
		f.add(children.table(i), version, depth+1, room)
	}
}
