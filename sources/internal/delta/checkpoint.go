package delta

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"streamrun/sources/internal/columnar"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/parquet"
)

// A checkpoint is a Parquet file with an action in each row. It is read a column at a time.
type checkpoint struct {
	table *parquet.Table
	names []string
	err   error // the first
}

// cells holds a column's values by row. It leaves out the rows that have none.
type cells map[int64][]string

func (c cells) text(row int64) string { return strings.Join(c[row], "") }

func (c cells) number(row int64) int64 {
	x, _ := strconv.ParseInt(c.text(row), 10, 64) // an absent number is 0, as in a commit
	return x
}

// leaf reads the n-th leaf of a field. Writers differ in what they call those within lists and maps.
func (c *checkpoint) leaf(field string, n int) cells {
	found := cells{}
	for i, name := range c.names {
		if name != field && !strings.HasPrefix(name, field+".") {
			continue
		}
		n--
		if n == -1 && c.err == nil {
			c.err = c.table.EachValue(i, func(row int64, cell string) { found[row] = append(found[row], cell) })
		}
	}
	maps.DeleteFunc(found, func(_ int64, values []string) bool { return len(values) == 1 && values[0] == "" })
	return found
}

func (c *checkpoint) column(field string) cells { return c.leaf(field, 0) }

// dictionaries reads a field that maps strings to strings.
func (c *checkpoint) dictionaries(field string) map[int64]map[string]string {
	keys, values := c.leaf(field, 0), c.leaf(field, 1)
	all := map[int64]map[string]string{}
	for row := range keys {
		all[row] = map[string]string{}
		for i, value := range values[row][:min(len(values[row]), len(keys[row]))] {
			all[row][keys[row][i]] = value
		}
	}
	return all
}

func readCheckpoint(in *input.Input, visit func(*action) error) error {
	table, err := parquet.Open(in)
	if err != nil {
		return err
	}
	c := &checkpoint{table: table, names: columnar.Names(table.Columns())}
	if !slices.Contains(c.names, "add.path") && !slices.Contains(c.names, "sidecar.path") {
		return fmt.Errorf("%s is not a checkpoint: it has no column add.path", in.Name)
	}
	actions := slices.Concat(c.protocols(), c.metadata(), c.sidecars(), c.files())
	if c.err != nil {
		return c.err
	}
	for i := range actions {
		if err := visit(&actions[i]); err != nil {
			return fmt.Errorf("%s: %w", in.Name, err)
		}
	}
	return nil
}

func (c *checkpoint) protocols() (actions []action) {
	versions, features := c.column("protocol.minReaderVersion"), c.column("protocol.readerFeatures")
	for row := range versions {
		actions = append(actions, action{Protocol: &protocol{versions.number(row), features[row]}})
	}
	return actions
}

func (c *checkpoint) metadata() (actions []action) {
	schemas, providers := c.column("metaData.schemaString"), c.column("metaData.format.provider")
	partitions, configurations := c.column("metaData.partitionColumns"), c.dictionaries("metaData.configuration")
	for row := range schemas {
		m := &metadata{SchemaString: schemas.text(row), PartitionColumns: partitions[row], Configuration: configurations[row]}
		m.Format.Provider = providers.text(row)
		actions = append(actions, action{MetaData: m})
	}
	return actions
}

func (c *checkpoint) sidecars() (actions []action) {
	paths := c.column("sidecar.path")
	for row := range paths {
		actions = append(actions, action{Sidecar: &struct{ Path string }{paths.text(row)}})
	}
	return actions
}

func (c *checkpoint) files() (actions []action) {
	paths, sizes, times := c.column("add.path"), c.column("add.size"), c.column("add.modificationTime")
	partitions, vectors := c.dictionaries("add.partitionValues"), c.deletionVectors()
	for row := range paths {
		actions = append(actions, action{Add: &dataFile{
			Path: paths.text(row), Size: sizes.number(row), ModificationTime: times.number(row),
			PartitionValues: partitions[row], DeletionVector: vectors[row],
		}})
	}
	return actions
}

func (c *checkpoint) deletionVectors() map[int64]*deletionVector {
	const field = "add.deletionVector."
	kinds, places, offsets := c.column(field+"storageType"), c.column(field+"pathOrInlineDv"), c.column(field+"offset")
	sizes, cardinalities := c.column(field+"sizeInBytes"), c.column(field+"cardinality")
	vectors := map[int64]*deletionVector{}
	for row := range kinds {
		id := deletionVectorID{kinds.text(row), places.text(row), offsets.number(row)}
		vectors[row] = &deletionVector{id, sizes.number(row), cardinalities.number(row)}
	}
	return vectors
}
