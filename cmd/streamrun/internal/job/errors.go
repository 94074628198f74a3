package job

import (
	"errors"
	"fmt"
)

// ErrStoppedEarly ends a run whose result is written, but is weaker than asked for.
var ErrStoppedEarly = errors.New("stopped early")

// Fail marks an error as a failure.
func Fail(err error) error { return failure{error: err} }

// Classify says whether an error is a failure, and whether its run logs JSON.
func Classify(err error) (isFailure, asJSON bool) {
	f, failed := errors.AsType[failure](err)
	_, misused := errors.AsType[usageError](err)
	return failed && !misused, f.asJSON
}

// A failure is an error met while doing what was asked. Any other error is in
// how it was asked.
type failure struct {
	error
	asJSON bool
}

// Unwrap returns the cause.
func (f failure) Unwrap() error { return f.error }

// A usageError is a mistake in the arguments that a running command found.
type usageError struct{ error }

// Usagef returns a usageError.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
