# shellcheck shell=bash disable=SC2154
# The set-up steps of tools/env. $root is the checkout, and $tree one environment under .build.
#
# A step writes down its inputs in a stamp file once it has succeeded, and is skipped while they
# stay the same. So a step that failed or was interrupted has no stamp, and starts from nothing.

fail() {
    echo "$*" >&2
    exit 1
}

stamped() { [[ -f $1 && $(<"$1") == "$2" ]]; }

# Run a step from the checkout, with no other step at work on the same tree.
locked() (
    trap 'exit 130' INT # Ctrl-C is no failure, and shows no log.
    cd "$root" || exit
    mkdir -p "$tree"
    touch .build/COLCON_IGNORE
    exec 9>"$tree/lock"
    if command -v flock >/dev/null && ! flock --wait 2 9; then
        echo "Waiting for another build in ${tree#"$root"/}" >&2
        flock 9
    fi
    "$@"
)

# Run a command with its output in a log, which is shown only if the command fails.
logged() {
    local log=$tree/setup.log
    "$@" </dev/null >"$log" 2>&1 && return
    tail -n 40 "$log" >&2
    fail "Set-up failed. The whole log is $log"
}

# Make $tree/venv from the requirements named like the tree. $1 is `venv`, or `wheels` for ROS.
make_venv() {
    local name=${tree##*/} python=${PYTHON:-python3} inputs
    command -v "$python" >/dev/null || fail "Missing $python: install Python 3.10 or later."
    # The real file, because the name may lead into the very venv that is about to be replaced.
    python=$("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))')
    inputs=$(echo "$root $python" && requirements "$name.txt")
    stamped "$tree/venv/stamp" "$inputs" && return

    "$python" tools/check.py "$1"
    echo "Installing tools/requirements/$name.txt into .build/$name (once, about a minute)" >&2
    rm -rf "$tree"/{venv/stamp,stamp,venv}
    logged "$python" -m venv "$tree/venv"
    logged "$tree/venv/bin/python" -m pip install --no-compile -r "tools/requirements/$name.txt"
    if [[ $1 == wheels ]]; then
        # These name include folders of the machine that built the wheels, and CMake rejects them.
        sed -i 's|"/opt/python/[^"]*"|""|' "$tree"/venv/share/*/cmake/*generator_pyExport.cmake
    fi
    echo "$inputs" >"$tree/venv/stamp"
}

# Print a requirements file and all that it takes in.
requirements() {
    local line
    while read -r line; do
        case $line in
        "-r "*) requirements "${line#-r }" ;;
        "-e .") cat setup.cfg ;;
        *) echo "$line" ;;
        esac
    done <"tools/requirements/$1"
}

# Build into $tree/install. Sources are linked, so only adding or removing one calls for colcon.
build_package() {
    local python inputs files
    python=$(command -v python3)
    inputs=$(echo "$root $python" && cksum CMakeLists.txt package.xml tools/*.in msg/*.msg srv/*.srv)
    files=$(find etsp_assignment config launch resource -name __pycache__ -prune -o \
        ! -type d ! -name '.*' -print | LC_ALL=C sort)
    if stamped "$tree/stamp" "$inputs"; then
        stamped "$tree/files" "$files" && return
        rm "$tree/stamp"
        find "$tree/install" -type l ! -exec test -e {} \; -delete
    else
        # A clean build, since colcon never removes a message or an executable that has gone.
        python3 tools/check.py compiler
        rm -rf "$tree"/{stamp,build,install}
    fi
    echo "Building etsp_assignment in ${tree#"$root"/}" >&2
    unset MAKEFLAGS # Those of the calling make would reach the one that colcon starts.
    logged colcon --log-base /dev/null build --symlink-install --paths "$root" \
        --build-base "$tree/build" --install-base "$tree/install" \
        --event-handlers console_direct+ --cmake-args --no-warn-unused-cli \
        -DPython3_EXECUTABLE="$python" -DPYTHON_EXECUTABLE="$python"
    echo "$files" >"$tree/files"
    echo "$inputs" >"$tree/stamp"
}
