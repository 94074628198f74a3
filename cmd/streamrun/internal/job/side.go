package job

import (
	"streamrun/sources"
	"streamrun/stream"
)

// OpenSideFile opens a file that has the shape of edges. The job closes it.
func (j *Job) OpenSideFile(path string, options sources.Options) (*sources.Graph, error) {
	options.Spool = sources.SpoolOff
	options.ReadAhead = 4 << 20 // for one worker, and outside the budget
	options.Encoding = j.Source.Encoding
	if options.Format == "" || !j.Given("format") {
		options.Format = sources.TableFormat
	}
	file, err := sources.Open(j.Context, []string{path}, options)
	if err != nil {
		return nil, err
	}
	j.sideFiles = append(j.sideFiles, file)
	j.Record.ReadAs = append(j.Record.ReadAs, file.Describe()...)
	return file, j.Protect(file.Files()...)
}

// EachBatch reads a side file in order.
func (j *Job) EachBatch(file *sources.Graph, visit func(*stream.Rows) error) error {
	splits, err := file.Splits(j.Context)
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(j.Context, visit)
	}
	return err
}

// OpenTable opens a side file, whose header is known by two of its columns.
func (j *Job) OpenTable(path, first, second string) (*sources.Table, error) {
	if err := j.Protect(path); err != nil {
		return nil, err
	}
	return sources.OpenTable(path, sources.Options{Src: first, Dst: second, Encoding: j.Source.Encoding})
}
