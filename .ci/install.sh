# What both scripts here need.

step() { printf '\n== %s (%d s)\n' "$1" "$SECONDS"; }

# install [MORE DEBIAN PACKAGES]
install() {
    local packages=(python3-venv qemu-system-arm qemu-system-misc qemu-user gcc-arm-none-eabi libnewlib-arm-none-eabi
        gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf gcc-aarch64-linux-gnu libc6-dev-arm64-cross rustc-web cargo-web
        rust-web-src cmake make ninja-build arduino-builder unzip default-jre-headless "$@")
    if [ "$(dpkg-query -W -f '${db:Status-Status}\n' "${packages[@]}" 2>/dev/null | grep -cx installed)" != ${#packages[@]} ]; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
    fi
    python3 -m venv target/venv
    target/venv/bin/pip install -q -r benches/requirements.txt pandas polars pyarrow h5py safetensors pyspark soundfile pytest ruff mypy \
        maturin wheel platformio scons hdf5plugin hdf5storage netCDF4 h5netcdf xarray tables fastparquet duckdb cbor2 liac-arff \
        sktime openpyxl zstandard grpcio grpcio-status googleapis-common-protos
}
