# Sourced by the commands in this folder: installs what is missing and makes a private QGIS profile.
# shellcheck shell=bash

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${JTSK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/jtsk-toolbox}
SYSTEM_PYTHON=/usr/bin/python3 # PyQGIS belongs to this one, whatever comes first on PATH.
QGIS_PACKAGES=(qgis python3-qgis qgis-providers)
TEST_PACKAGES=(python3-venv python3-matplotlib python3-scipy python3-pyproj gdal-bin proj-bin git
  ca-certificates fonts-dejavu-core libopenblas0-pthread python3-gdal postgresql
  postgresql-postgis xvfb xauth xdotool poppler-utils)

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Runs an installing command, one at a time on the lock file $1. A run says in one line that it
# installs, and shows the command's output only if it fails.
install_quietly() {
  local lock=$1 log status
  shift
  mkdir -p "$CACHE" "$(dirname "$lock")"
  [ -n "${JTSK_INSTALLING:-}" ] || echo "Installing what is missing; this can take some minutes." >&2
  export JTSK_INSTALLING=1
  log=$(mktemp "$CACHE/install-XXXXXX.log")
  set +e # In a condition, the subshell would carry on after an error.
  (
    set -e
    flock 9
    "$@" 9>&-
  ) 9>"$lock" >"$log" 2>&1 </dev/null
  status=$?
  set -e
  [ $status = 0 ] || { cat "$log" && echo "The installation failed; its log is above."; } >&2
  rm "$log"
  return $status
}

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu: assuming that these are installed: $*" >&2
    return
  fi
  local missing=() package present
  present=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides} \n' | grep ^installed | tr , ' ')
  for package in "$@"; do
    [[ $present == *" $package "* ]] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  as_root true # sudo asks for its password here, where the question is seen.
  install_quietly "$CACHE/packages.lock" apt_install "${missing[@]}"
}

apt_install() {
  if [[ " $* " == *" postgresql "* ]]; then # Tests make their own cluster; this install makes none.
    NO_CLUSTER=/etc/postgresql-common/createcluster.d/jtsk-toolbox.conf
    as_root mkdir -p "$(dirname "$NO_CLUSTER")"
    trap 'as_root rm -f "$NO_CLUSTER"' EXIT
    echo 'create_main_cluster = false' | as_root tee "$NO_CLUSTER"
  fi
  as_root apt-get update -qq || true # One dead third-party source must not stop us.
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=600 "$@"
}

# A profile of this clone's own, outside it, in which the clone is the enabled plugin.
make_profile() {
  export QGIS_CUSTOM_CONFIG_PATH
  QGIS_CUSTOM_CONFIG_PATH=$CACHE/qgis-$(printf %s "$ROOT" | cksum | cut -d ' ' -f 1)
  local profile=$QGIS_CUSTOM_CONFIG_PATH/profiles/default
  PLUGINS=$profile/python/plugins
  mkdir -p "$PLUGINS" "$profile/QGIS"
  [ -L "$PLUGINS/jtsk_toolbox" ] || ln -sfn "$ROOT" "$PLUGINS/jtsk_toolbox"
  for settings in "$profile"/QGIS/QGIS{3,4}.ini; do
    [ -f "$settings" ] || printf '[PythonPlugins]\njtsk_toolbox=true\n' >"$settings"
  done
  export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
  if [ -z "${XDG_RUNTIME_DIR:-}" ]; then
    export XDG_RUNTIME_DIR=$CACHE/runtime
    mkdir -p "$XDG_RUNTIME_DIR" && chmod 700 "$XDG_RUNTIME_DIR"
  fi
}

# Sets VENV to an environment with the requirements file $1, made anew when that or Python changes.
# With `qgis` as $2 it sees the system's packages, and keeps the numpy that QGIS was built against.
make_venv() {
  local requirements=$ROOT/tools/$1 options=() pins=() numpy
  numpy=$($SYSTEM_PYTHON -c 'import numpy; print(numpy.__version__)')
  [ "${2:-}" != qgis ] || options=(--system-site-packages) pins=("numpy==$numpy")
  VENV=$CACHE/venv-$({ $SYSTEM_PYTHON -V; echo "$numpy"; cat "$requirements"; } | cksum | cut -d ' ' -f 1)
  [ -f "$VENV/ready" ] || install_quietly "$VENV.lock" fill_venv
}

fill_venv() {
  [ ! -f "$VENV/ready" ] || return 0 # Another run made it while this one waited.
  $SYSTEM_PYTHON -m venv --clear "${options[@]}" "$VENV"
  "$VENV/bin/python" -m pip install --no-compile -r "$requirements" "${pins[@]}"
  touch "$VENV/ready"
}

# Sets VENV, PLUGINS and PYTHONPATH for Python with QGIS, the test tools and this clone.
prepare_tests() {
  install_packages "${QGIS_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
  make_profile
  make_venv requirements.txt qgis
  export PYTHONPATH=$PLUGINS:/usr/share/qgis/python/plugins
}
