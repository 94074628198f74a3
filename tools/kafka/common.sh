# Shared by start and stop.

fail() {
  echo "$0: $1" >&2
  exit 1
}

port=${1:-9092}
[[ $port =~ ^[1-9][0-9]{0,4}$ ]] || fail "the port must be a number, not '$port'"
cache=${XDG_CACHE_HOME:-$HOME/.cache}/streamrun
state=$cache/kafka-on-$port

# The command line is checked too, because process IDs get reused.
broker_is_running() {
  [[ -f $state/pid && $(ps -ww -o args= -p "$(<"$state/pid")") == *"$state/server.properties"* ]]
}
