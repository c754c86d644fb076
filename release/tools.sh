# Shared by the scripts of this folder: where they keep what they install, and how they install it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
tools=$root/build/tools
export PIP_DISABLE_PIP_VERSION_CHECK=1

# conda_env NAME PLATFORM PACKAGE...: conda-forge's packages in $tools/NAME, installed once.
conda_env() {
    local prefix=$tools/$1 platform=$2
    shift 2
    [ "$(cat "$prefix/.packages" 2>/dev/null)" = "$*" ] && return
    command -v micromamba >/dev/null || { echo "this needs micromamba, to install $* from conda-forge" >&2; exit 1; }
    rm -rf "$prefix"
    micromamba create -q -y -p "$prefix" --platform "$platform" --override-channels -c conda-forge "$@" >/dev/null
    echo "$*" >"$prefix/.packages"
}

# For both wheels. The Linux one gets the headers and libraries of glibc 2.28, which NumPy's own wheels ask for.
compilers() { conda_env compilers linux-64 clang=22 gcc_impl_linux-64=15 gcc_impl_win-64=15 sysroot_linux-64=2.28; }

# The oldest Python that fastlp supports, whose headers define the stable ABI that the wheels use.
windows_python() { conda_env windows-python win-64 python=3.11 llvm-openmp=22; }
