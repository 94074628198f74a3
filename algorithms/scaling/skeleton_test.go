package scaling

import (
	"testing"

	"streamrun/internal/bulk"
)

// A checkpoint stores the table but not its width, which a run under a memory cap works out from these figures.
func TestReleasedCheckpointsGetTheSameSkeleton(t *testing.T) {
	if beside, column := bulk.PerVertex(besideSkeleton), columnBytes(); beside != 76 || column != 20 {
		t.Errorf("the state takes %d bytes per vertex and %d per column; it took 76 and 20", beside, column)
	}
}
