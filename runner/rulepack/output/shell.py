"""`run.sh`, which sends compiled files with curl."""

from collections.abc import Iterable

NAME = "run.sh"

_START = r"""#!/bin/sh
# Sends the files of this folder to their fixpoint. Further arguments go to curl, such as --user NAME.
set -eu
[ $# -ge 2 ] || { echo "usage: sh run.sh QUERY_URL UPDATE_URL [CURL_OPTION...]" >&2; exit 2; }
queries=$1 updates=$2
shift 2
options=
for option; do options="$options '$(printf %s "$option" | sed "s/'/'\\\\''/g")'"; done
here=$(dirname "$0")

stop() { printf 'error: %s\n' "$*" >&2; exit 2; }
post() { # URL KIND NAME, with the text on standard input. Leaves the answer in $reply.
  url=$1 kind=$2 name=$3
  eval "set -- $options"
  reply=$(curl -sS "$@" -w '\n%{http_code}' -H "Content-Type: application/sparql-$kind; charset=UTF-8" \
    -H "Accept: ${accept:-*/*}" --data-binary @- "$url") || stop "$name did not reach $url"
  case $reply in *[!0-9]2[0-9][0-9]) reply=${reply%???} ;; *) stop "$name was refused: $reply" ;; esac
}
send() { for file; do echo "$file" >&2; accept='*/*'; post "$updates" update "$file" <"$here/$file"; done; }
ask() { accept=$1; post "$queries" query "$2"; }
holds() { ask application/sparql-results+json "$1" <"$here/$1"; printf %s "$reply" | grep -q '"boolean" *: *true'; }
rows() { ask text/csv "$1" <"$here/$1"; reply=$(printf %s "$reply" | sed 1d); [ -n "$reply" ]; }
warn() { if rows "$1"; then printf 'warning: %s\n' "$reply" >&2; fi; }
refuse() { if rows "$1"; then stop "$1: $reply"; fi; }
require() { holds "$1" || stop "$(sed -n 's/^# //p' "$here/$1")"; }
count() { # QUERY. A last row proves that no time-out has cut the answer.
  ask text/csv "a count" <<END
SELECT ?triples { { $1 } UNION { BIND ("whole" AS ?triples) } }
END
  case $reply in *whole*) ;; *) stop "a count was cut short" ;; esac
}
round() { [ "$1" -le MAX_ROUNDS ] || stop "a loop had not ended after MAX_ROUNDS rounds"; }
"""


def script(lines: Iterable[str], max_rounds: int) -> str:
    return "\n".join([_START.replace("MAX_ROUNDS", str(max_rounds)), *lines]) + "\n"


def quoted(text: str) -> str:
    return "'" + " ".join(text.split("\n")).replace("'", "'\\''") + "'"


def loop(body: list[str], depth: int, count: str = "", until: str = "") -> list[str]:
    """Until the answer to `count`, a word of the shell, stands still; or until the ASK in the file `until` holds."""
    number, before = f"round{depth}", f"before{depth}"
    ending = [f"count {count}", f'[ "$reply" != "${before}" ] || break', f"{before}=$reply"]
    inner = [f'round "$(({number} += 1))"', *body, *(ending if count else [f"if holds {until}; then break; fi"])]
    return [f"{number}=0 {before}=", "while :; do", *(f"  {line}" for line in inner), "done"]
