# shellcheck shell=bash
# Sourced by bootstrap.sh, examples/run.sh and tests/run.sh, so that all three see the same libraries and tools.

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)

say() {
  printf 'midspin: %s\n' "$*" >&2
}

have() {
  command -v "$1" >/dev/null
}

# Prints the first Python that has all the named modules. Debian's packages serve only /usr/bin/python3.
python_with() {
  local python
  for python in /usr/bin/python3 python3; do
    if "$python" -c 'import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))' "$@" \
      2>/dev/null; then
      echo "$python"
      return 0
    fi
  done
  return 1
}

if [[ -f $root/cluster/site.sh ]]; then
  # The scripts behind `module` often read variables that are not set.
  set +u
  # shellcheck source=/dev/null
  source "$root/cluster/site.sh"
  set -u
fi

# Prints a file as UTF-8 with LF line ends and no byte-order mark, however an editor saved it.
plain_text() {
  local decode=(cat)
  [[ ! $(od -An -tx1 -N2 <"$1") =~ ff\ fe|fe\ ff ]] || decode=(iconv -f UTF-16 -t UTF-8)
  "${decode[@]}" <"$1" | LC_ALL=C sed -e $'1s/^\xef\xbb\xbf//' -e $'s/\r*$//' | tr '\r' '\n'
}
