package stored

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"streamrun/algorithms/labels"
	"streamrun/internal/bulk"
	"streamrun/internal/table"
	"streamrun/stream"
)

var labelSchema = table.Schema{Format: "labels", Version: 1, Columns: []table.Column{
	{Name: "vertex", Kind: table.ID},
	{Name: "center", Kind: table.ID},
	{Name: "distance", Kind: table.Float},
}}

// Labels is the labels of a file, which may be those of only some of a graph's vertices.
type Labels struct {
	Vertices *stream.Vertices
	// Centers numbers the entries' centres. It is Vertices, unless some centre has no label in the file.
	Centers *stream.Vertices
	Labels  []labels.Label
}

// shareNumbering gives the centres their numbers as vertices, if all have one.
func (set *Labels) shareNumbering() {
	to := make([]uint32, set.Centers.Len())
	for center := range to {
		v, ok := set.Vertices.Find(set.Centers.ID(uint32(center)))
		if !ok {
			return
		}
		to[center] = v
	}
	for _, label := range set.Labels {
		for i := range label {
			label[i].Center = to[label[i].Center]
		}
		slices.SortFunc(label, func(a, b labels.Entry) int { return cmp.Compare(a.Center, b.Center) })
	}
	set.Centers = set.Vertices
}

func (set *Labels) add(account *bulk.Account, v uint32, entry labels.Entry) (err error) {
	if int(v) == len(set.Labels) {
		if set.Labels, err = bulk.AppendIn(account, set.Labels, nil); err != nil {
			return err
		}
	}
	room := cap(set.Labels[v])
	set.Labels[v] = set.Labels[v].With(entry)
	added := (cap(set.Labels[v]) - room) * bulk.SizeOf[labels.Entry]()
	return account.Add(int64(bulk.Headroom(added))) // the allocator rounds each label up
}

// WriteLabels stores the labels from [labels.Build], with a row per entry.
func WriteLabels(path string, vertices *stream.Vertices, all []labels.Label) error {
	return writeFile(path, func(d *table.Destination) error { return LabelsTo(d, vertices, all) })
}

// LabelsTo is [WriteLabels] for the streamrun command.
func LabelsTo(d *table.Destination, vertices *stream.Vertices, all []labels.Label) error {
	rows, err := d.Begin(labelSchema, table.TypeOf(vertices.Len(), vertices.ID))
	for v, label := range all {
		for i := 0; i < len(label) && err == nil; i++ {
			table.PutID(rows, vertices.ID(uint32(v)))
			table.PutID(rows, vertices.ID(label[i].Center))
			rows.Float(label[i].Distance)
			err = rows.End()
		}
	}
	return err
}

// ReadLabels loads rows in any order. It stops if the process would take more than memory bytes, unless that is 0.
func ReadLabels(ctx context.Context, path string, memory int64) (*Labels, error) {
	file, err := openTable(path, labelSchema, "vertex", "center")
	if err != nil {
		return nil, err
	}
	set := &Labels{Vertices: stream.NewVertices(), Centers: stream.NewVertices()}
	var id stream.IDs
	var numbers []uint32
	account := newAccount("the labels so far", memory, set.Vertices)
	err = file.EachRow(ctx, labelSchema.Names(), func(cells [][]byte) error {
		distance, err := strconv.ParseFloat(string(cells[2]), 64)
		if err != nil || !(distance >= 0) {
			return fmt.Errorf("the distance %q is not a number of at least 0", cells[2])
		}
		numbers = numbers[:0]
		centerBytes := set.Centers.Bytes()
		for i, numbering := range [...]*stream.Vertices{set.Vertices, set.Centers} {
			if err := stream.CheckName(cells[i]); err != nil {
				return err
			}
			id.Reset()
			id.AppendText(cells[i])
			if numbers, err = numbering.Number(numbers, &id); err != nil {
				return err
			}
		}
		// A numbering counts twice, because it is copied when it grows.
		if err := account.Add(2 * (set.Centers.Bytes() - centerBytes)); err != nil {
			return err
		}
		return set.add(account, numbers[0], labels.Entry{Center: numbers[1], Distance: distance})
	})
	if err == nil && len(set.Labels) == 0 {
		err = fmt.Errorf("%s: it holds no label", path)
	}
	if err != nil {
		return nil, err
	}
	set.shareNumbering()
	return set, nil
}
