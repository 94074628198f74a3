package cli

import (
	"streamrun/sources"
	"streamrun/stream"
)

// openSideFile opens a file that has the shape of edges. The job closes it.
func (j *job) openSideFile(path string, options sources.Options) (*sources.Graph, error) {
	options.Spool = sources.SpoolOff
	options.Encoding = j.source.Encoding
	if options.Format == "" || !j.given("format") {
		options.Format = sources.TableFormat
	}
	file, err := sources.Open(j.ctx, []string{path}, options)
	if err != nil {
		return nil, err
	}
	j.sideFiles = append(j.sideFiles, file)
	j.record.ReadAs = append(j.record.ReadAs, file.Describe()...)
	return file, j.protect(file.Files()...)
}

// eachBatch reads a side file in order.
func (j *job) eachBatch(file *sources.Graph, visit func(*stream.Rows) error) error {
	splits, err := file.Splits(j.ctx)
	for i := 0; i < len(splits) && err == nil; i++ {
		err = splits[i].Scan(j.ctx, visit)
	}
	return err
}

// openTable opens a side file, whose header is known by two of its columns.
func (j *job) openTable(path, first, second string) (*sources.Table, error) {
	if err := j.protect(path); err != nil {
		return nil, err
	}
	return sources.OpenTable(path, sources.Options{Src: first, Dst: second, Encoding: j.source.Encoding})
}
