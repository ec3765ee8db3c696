#!/bin/sh
# Name what `make` lacks on this machine, and how to get it.
#   prerequisites.sh python PYTHON...    before the environment is made
#   prerequisites.sh compiler PYTHON...  after an install has failed
check=$1
shift

lacks() {
  printf '%s\n' "$@" >&2
  exit 1
}

"$@" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || lacks \
  "carp needs Python 3.11 or newer, and '$*' is: $("$@" -V 2>&1)." \
  "Name a newer one, as in: make PYTHON=python3.12"
version=$("$@" -c 'import sys; print(*sys.version_info[:2], sep=".")')

if [ "$check" = python ]; then
  "$@" -c 'import ensurepip, venv' 2>/dev/null || lacks \
    "'$*' cannot make a virtual environment, since it lacks the module ensurepip or venv." \
    "On Debian and Ubuntu: sudo apt install python3-venv (or python$version-venv)"
  exit 0
fi

compiler=${CC:-$("$@" -c 'import sysconfig; print(sysconfig.get_config_var("CC") or "cc")')}
headers=$("$@" -c 'import sysconfig; print(sysconfig.get_path("include"))')
missing=
command -v "${compiler%% *}" >/dev/null || missing="a C compiler (${compiler%% *})"
[ -f "$headers/Python.h" ] || missing="${missing:+$missing and }Python's headers (Python.h)"
[ -z "$missing" ] || lacks \
  "If a package above failed to build: it has no wheel for Python $version, and this machine lacks" \
  "$missing. On Debian and Ubuntu: sudo apt install build-essential python$version-dev" \
  "On macOS: xcode-select --install. Python 3.11 to 3.13 need neither: rm -r .venv; make PYTHON=python3.13"
