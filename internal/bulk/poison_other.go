//go:build !race

package bulk

const poisons = false
