package job

import (
	"errors"
	"io"
	"syscall"
)

// errReaderLeft ends a run quietly: as with "| head", its reader has seen enough.
var errReaderLeft = errors.New("the reader of standard output has left")

// resultPipe is standard output for a job's result.
type resultPipe struct {
	io.Writer
	job *Job
}

// Write drops what nobody reads any more, if the job has other outputs to finish.
func (p resultPipe) Write(data []byte) (int, error) {
	n, err := p.Writer.Write(data)
	switch {
	case !errors.Is(err, syscall.EPIPE):
		return n, err
	case len(p.job.written) > 0 && !p.job.isFollowing():
		return len(data), nil
	}
	return n, errReaderLeft
}
