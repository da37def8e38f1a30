# Sourced by the other scripts. It moves to the root of the checkout and defines `enter_environment`.

set -eu
cd "$(dirname "$0")/.."
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

# enter_environment FOLDER GROUP: activates a virtual environment that holds one dependency group of
# pyproject.toml. It is made on first use, and brought up to date when that file changes.
enter_environment() {
    [ -x "$1/bin/python" ] || "${PYTHON:-python3}" -m venv "$1"
    export VIRTUAL_ENV="$PWD/$1" PATH="$PWD/$1/bin:$PATH"
    unset CONDA_PREFIX PYTHONHOME
    if ! cmp -s pyproject.toml "$1/installed.toml"; then
        python -m pip install 'pip>=25.1'
        python -m pip install --group "$2"
        cp pyproject.toml "$1/installed.toml"
    fi
}
