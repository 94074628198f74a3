package bulk

// The program's own memory, which no allocation shows. Both figures are measured from outside.
const (
	// MappedBytes is the part of the executable that a run touches. The Go runtime does not count it.
	MappedBytes = 16 << 20
	// ProgramBytes also has the runtime and the result writer.
	ProgramBytes = MappedBytes + 8<<20
)
