package delta

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/parquet"
	"streamrun/sources/internal/vector"
)

// A schema is the table's leaves, and how the data files name them.
type schema struct {
	columns []column
	// mapping is "name" or "id" if columns can be renamed without rewriting the files.
	mapping string
}

type column struct {
	columnar.Column
	storedName  string
	storedID    int32
	isPartition bool
}

// A structType is the JSON form of a schema, and of a struct within it.
type structType struct {
	Type   string
	Fields []struct {
		Name     string
		Type     json.RawMessage // a name, or an object for a nested type
		Metadata struct {
			PhysicalName string `json:"delta.columnMapping.physicalName"`
			ID           int32  `json:"delta.columnMapping.id"`
		}
	}
}

func parseSchema(m *metadata, p *protocol) (*schema, error) {
	if m == nil {
		return nil, errors.New("its log has no schema")
	}
	if m.Format.Provider != "parquet" {
		return nil, fmt.Errorf("its files have the format %q, and only Parquet is supported", m.Format.Provider)
	}
	s := new(schema)
	if p.MinReaderVersion == 2 || slices.Contains(p.ReaderFeatures, "columnMapping") {
		s.mapping = strings.ToLower(m.Configuration["delta.columnMapping.mode"])
	}
	if !slices.Contains([]string{"", "none", "name", "id"}, s.mapping) {
		return nil, fmt.Errorf("its columnMapping has the unknown mode %q", s.mapping)
	}
	var root structType
	if err := json.Unmarshal([]byte(m.SchemaString), &root); err != nil {
		return nil, fmt.Errorf("its schema is unreadable: %w", err)
	}
	if err := s.addFields(&root, "", ""); err != nil {
		return nil, fmt.Errorf("its schema is unreadable: %w", err)
	}
	for i, c := range s.columns {
		s.columns[i].isPartition = slices.ContainsFunc(m.PartitionColumns, func(name string) bool { return strings.EqualFold(name, c.Name) })
	}
	return s, nil
}

func (s *schema) addFields(parent *structType, prefix, storedPrefix string) error {
	for _, field := range parent.Fields {
		c := column{storedName: storedPrefix + field.Name, storedID: field.Metadata.ID}
		c.Name = prefix + field.Name
		if s.mapping == "name" || s.mapping == "id" {
			c.storedName = storedPrefix + cmp.Or(field.Metadata.PhysicalName, field.Name)
		}
		var nested structType
		if json.Unmarshal(field.Type, &c.TypeName) != nil {
			if err := json.Unmarshal(field.Type, &nested); err != nil {
				return err
			}
			c.TypeName = nested.Type
		}
		if c.TypeName != "struct" {
			c.Type.Kind = kindOf(c.TypeName)
			s.columns = append(s.columns, c)
		} else if err := s.addFields(&nested, c.Name+".", c.storedName+"."); err != nil {
			return err
		}
	}
	return nil
}

func kindOf(typeName string) vector.Kind {
	switch name, _, _ := strings.Cut(typeName, "("); name {
	case "byte", "short", "integer", "long":
		return vector.Signed
	case "float", "double":
		return vector.Float
	case "decimal":
		return vector.Decimal
	case "string", "binary":
		return vector.Text
	case "boolean":
		return vector.Boolean
	}
	return vector.Unsupported
}

// locate finds a column's values for one data file. A column that is newer than the file is null in it.
func (s *schema) locate(c *column, file *parquet.Table, partition map[string]string) (columnar.Field, error) {
	if c.isPartition {
		return c.constant(partition[c.storedName])
	}
	stored := file.Columns()
	index := s.find(c, file, stored)
	if index < 0 {
		return columnar.Missing(c.Name), nil
	}
	// A number may be narrower than the table's type, which has since been widened.
	if kind := stored[index].Type.Kind; kind != c.Type.Kind && (!kind.IsNumber() || !c.Type.Kind.IsNumber()) {
		return columnar.Field{}, fmt.Errorf("column %q is stored as %s, but the table says %s", c.Name, stored[index].TypeName, c.TypeName)
	}
	return columnar.Field{Column: c.Column, Index: index}, nil
}

func (s *schema) find(c *column, file *parquet.Table, stored []columnar.Column) int {
	for i := range stored {
		if s.mapping == "id" && file.FieldID(i) == c.storedID || s.mapping != "id" && strings.EqualFold(stored[i].Name, c.storedName) {
			return i
		}
	}
	return -1
}

// constant reads a partition value, of which an empty one is null.
func (c *column) constant(text string) (columnar.Field, error) {
	if text == "" {
		return columnar.Missing(c.Name), nil
	}
	if !c.Type.Kind.IsNumber() {
		return columnar.TextConstant(c.Name, text), nil
	}
	if x, err := strconv.ParseFloat(text, 32); err == nil && c.TypeName == "float" {
		text = strconv.FormatFloat(x, 'g', -1, 64) // the value that a data file would hold
	}
	field, ok := columnar.NumberConstant(c.Name, text)
	if !ok {
		return field, fmt.Errorf("the partition value %q of column %q is not a number", text, c.Name)
	}
	return field, nil
}
