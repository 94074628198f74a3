version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - nilerr
    - revive
    - unconvert
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        - (*os.File).Close # deferred on files that are only read; writers check it
    gocognit:
      min-complexity: 35
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
