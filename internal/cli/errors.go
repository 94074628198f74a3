package cli

import (
	"errors"
	"fmt"
)

// errStoppedEarly ends a run whose result is written, but is weaker than asked for.
var errStoppedEarly = errors.New("stopped early")

// fail marks an error as a failure.
func fail(err error) error { return failure{error: err} }

// classify says whether an error is a failure, and whether its run logs JSON.
func classify(err error) (isFailure, asJSON bool) {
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

// usagef returns a usageError.
func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
