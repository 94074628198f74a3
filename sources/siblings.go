package sources

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"streamrun/sources/internal/columns"
	"streamrun/sources/internal/input"
	"streamrun/sources/internal/text"
)

// A filePart is a file among its siblings, which are the other parts of the same data: those of its
// folder or glob, or those that were given with it and have its folder and ending.
type filePart struct {
	*file
	index     int    // among the graph's files
	siblings  string // the same for all of them
	constants []columns.Constant
	agreement
}

// An agreement is what a file takes over from the other inputs.
type agreement struct {
	Habits       *text.Habits
	DecimalMark  byte
	IsBipartite  bool
	LacksLengths bool
	Sides        [2]string
}

func (g *Graph) addFile(path, address string) {
	siblings := address
	if path == address {
		siblings = input.Join(input.Dir(path), "*"+filepath.Ext(path))
	}
	g.files = append(g.files, path)
	g.parts = append(g.parts, &part{address: path, rules: g.rules, file: &filePart{index: len(g.files) - 1, siblings: siblings}})
}

// readFiles opens the files, such that siblings are read by the same rules. It drops those that are blank.
func (g *Graph) readFiles(ctx context.Context) error {
	var groups [][]*part
	indexes := map[string]int{}
	for _, p := range g.parts {
		if p.file == nil {
			continue
		}
		key := p.file.siblings
		if g.options.agreements != nil { // they have been compared already
			key = p.address
			p.file.agreement = g.options.agreements[p.address]
		}
		if _, ok := indexes[key]; !ok {
			indexes[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[indexes[key]] = append(groups[indexes[key]], p)
	}
	for _, siblings := range groups {
		if err := g.openSiblings(ctx, siblings); err != nil {
			return err
		}
	}
	isBlank := func(p *part) bool { return p.file != nil && len(p.file.Names()) == 0 }
	g.parts = slices.DeleteFunc(g.parts, isBlank)
	for i, siblings := range groups {
		groups[i] = slices.DeleteFunc(siblings, isBlank)
		if err := g.chooseColumns(groups[i]); err != nil {
			return err
		}
	}
	for _, siblings := range groups {
		if err := g.agreeOnLengths(siblings); err != nil {
			return err
		}
	}
	return g.prepareFiles()
}

// openSiblings gives the files without a header that of the last one before them, or else of the first after them.
func (g *Graph) openSiblings(ctx context.Context, siblings []*part) error {
	var habits *text.Habits
	var before []*part // the first header
	var failure error
	for _, p := range siblings {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := g.openPart(p, cmp.Or(habits, p.file.Habits))
		if err != nil && habits != nil {
			return err
		}
		if t, ok := p.text(); ok && t.Habits() != nil {
			habits = t.Habits()
		} else if habits == nil && (ok || err != nil) {
			before, failure = append(before, p), cmp.Or(failure, err)
			continue
		}
		for ; len(before) > 0 && habits != nil; before, failure = before[1:], nil {
			if err := g.reopenPart(before[0], habits, failure); err != nil {
				return err
			}
		}
	}
	return failure
}

func (g *Graph) openPart(p *part, habits *text.Habits) error {
	g.options.files.OpenAhead(g.files[p.file.index:])
	f, err := openFile(p.address, &g.options, habits)
	if err == nil {
		p.file.file, p.file.Habits = f, habits
	}
	return err
}

// reopenPart leaves a pipe as it was first opened, or with the error of that.
func (g *Graph) reopenPart(p *part, habits *text.Habits, failure error) error {
	if version, _ := g.options.files.Version(p.address); version != "" {
		return g.openPart(p, habits)
	}
	if p.file.file == nil {
		return failure
	}
	return nil
}

func (p *part) text() (t *text.Table, ok bool) {
	if p.file != nil && p.file.file != nil {
		t, ok = p.file.table.(*text.Table)
	}
	return t, ok
}

func (g *Graph) chooseColumns(siblings []*part) error {
	var isBipartite bool
	marks := map[byte]bool{}
	for _, p := range siblings {
		layout, err := g.layoutOf(p)
		if err != nil {
			return fmt.Errorf("%s: %w", p.file.in.Name, err)
		}
		p.layout = &layout
		if t, ok := p.text(); ok {
			isBipartite = isBipartite || t.IsBipartite() || p.file.IsBipartite
			marks[cmp.Or(t.DecimalMark(layout.Weight), p.file.DecimalMark)] = true
		}
	}
	for _, p := range siblings {
		p.file.IsBipartite = isBipartite
		if t, ok := p.text(); ok && p.layout.Weight >= 0 && marks['.'] != marks[','] {
			p.file.DecimalMark = '.'
			if marks[','] {
				p.file.DecimalMark = ','
			}
			t.AssumeDecimalMark(p.layout.Weight, p.file.DecimalMark)
		}
	}
	return nil
}

func (g *Graph) layoutOf(p *part) (layout columns.Layout, err error) {
	choice := p.file.Adapt(g.options.columns())
	layout, p.file.constants, err = resolveColumns(choice, p.file.Names(), p.address)
	// A log may follow the graph that it changes.
	if err != nil && choice.Op != "" && g.precedesLog(p) {
		choice.Op = ""
		layout, p.file.constants, err = resolveColumns(choice, p.file.Names(), p.address)
	}
	return layout, err
}

// precedesLog reports whether the column of operations first appears in an input after a file.
func (g *Graph) precedesLog(p *part) bool {
	hasOp := func(other *part) bool {
		if other.file == nil {
			return other.topic != nil || other.table != nil
		}
		_, err := columns.Find(other.file.Names(), g.options.Op)
		return err == nil
	}
	first := slices.IndexFunc(g.parts, hasOp)
	return first > slices.Index(g.parts, p)
}

// agreeOnLengths takes a file without lengths, among siblings that have them, for one whose lengths are missing.
func (g *Graph) agreeOnLengths(siblings []*part) error {
	hasLengths := func(p *part) bool { return p.file != nil && p.layout.Weight >= 0 }
	sibling := slices.IndexFunc(siblings, hasLengths)
	for _, p := range siblings {
		var other *part
		switch {
		case hasLengths(p) || g.options.Weight == columns.None:
			continue
		case sibling >= 0:
			other = siblings[sibling]
		case p.layout.IgnoresALength():
			if i := slices.IndexFunc(g.parts, hasLengths); i >= 0 {
				other = g.parts[i]
			}
		}
		if other != nil && !p.layout.MayLackLength {
			return fmt.Errorf("%s has no column of lengths (%s), but %s has %s; give the columns one name, "+
				"or --weight none to ignore all lengths, or --missing-weight", p.file.in.Name, p.layout, other.file.in.Name, other.layout.DescribeLength())
		}
		p.file.LacksLengths = p.file.LacksLengths || other != nil
	}
	return nil
}

func (g *Graph) prepareFiles() (err error) {
	for _, p := range g.parts {
		f := p.file
		if f == nil {
			continue
		}
		if p.records, err = f.Records(*p.layout, f.constants); err != nil {
			return err
		}
		if f.in.OneShot() {
			p.cost = impossible
		} else if f.slow {
			p.cost = slow
		}
		p.name = f.in.Name
		p.rules.LacksLengths = f.LacksLengths
		p.describe = func() string {
			if len(f.constants) > 0 {
				return f.Format() + " with columns in its folder names: " + p.layout.String()
			}
			return f.Format() + ": " + p.layout.String()
		}
	}
	return nil
}
