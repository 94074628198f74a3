# Shared by start and stop.

fail() {
  echo "$0: $1" >&2
  exit 1
}

port=${1:-7077}
[[ $port =~ ^[1-9][0-9]{0,4}$ ]] || fail "the port must be a number, not '$port'"
state=${XDG_CACHE_HOME:-$HOME/.cache}/streamrun/spark-on-$port
daemons=(master worker-1 worker-2)

# The command line is checked too, because process IDs get reused.
is_running() {
  [[ -f $state/$1.pid && $(ps -ww -o args= -p "$(<"$state/$1.pid")") == *"$state/spark.conf"* ]]
}
