// Command streamrun answers distance questions about graphs whose edges do not
// fit in memory. Run "streamrun help" for its commands.
package main

import (
	"os"

	"streamrun/cmd/streamrun/internal/cli"
)

func main() { os.Exit(cli.Main()) }
