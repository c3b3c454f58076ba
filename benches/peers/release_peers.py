"""Times the hash beside that of an earlier commit, such as a release's: `benches/run release COMMIT`."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, SIZES, print_table

PATHS = {"batch": "a batch", "bytes": "of bytes", "avx2": "by AVX2", "portable": "portable", "single": "one row"}
PATHS |= {"avx2 single": "one row by AVX2", "banded batch": "a batch, banded", "banded single": "one row, banded"}
# A busy spell can last many seconds, and each program must have a turn outside one.
ROWS, TURNS = 4096, 8


def build(core: Path, folder: Path) -> Path:
    """Today's `kernel.rs` as a program, with the crate `flyhash` that is in `core`."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "Cargo.lock", folder)
    (folder / "Cargo.toml").write_text(f"""
        workspace = {{}}
        package = {{ name = "kernel", edition = "2024" }}
        bin = [{{ name = "kernel", path = {json.dumps(str(ROOT / "benches/kernel.rs"))} }}]
        profile.release = {{ codegen-units = 1, lto = "off" }}
        [dependencies]
        flyhash = {{ path = {json.dumps(str(core))}, features = ["std", "unstable-measure"] }}
        bytemuck = {{ version = "*", features = ["extern_crate_alloc"] }}
        rand = {{ version = "*", default-features = false }}
        rand_xoshiro = "*"
        anyhow = "*"
        serde_json = "*"
    """)
    subprocess.run(
        ["cargo", "build", "-q", "--release", "--target-dir", ROOT / "target/against"], cwd=folder, check=True
    )
    return Path(shutil.copy(ROOT / "target/against/release/kernel", folder))


def gains(programs: list[Path], sizes: tuple[int, int, int, int], folder: Path) -> list[str]:
    """The programs take turns, and each path keeps its best time. Their tags must be the same."""
    np.random.default_rng(0).random((ROWS, sizes[0]), dtype=np.float32).tofile(folder / "rows.f32")
    best = np.full((len(programs), len(PATHS)), np.inf)
    for turn in range(TURNS * len(programs)):
        at = turn % len(programs)
        command = [programs[at], folder / "rows.f32", *sizes, folder / f"{at}.u32"]
        times = json.loads(subprocess.check_output(list(map(str, command))))
        best[at] = np.minimum(best[at], [times.get(path, np.nan) for path in PATHS])
    if (folder / "0.u32").read_bytes() != (folder / "1.u32").read_bytes():
        raise SystemExit(f"{sizes}: the tags differ")
    return [", ".join(map(str, sizes)), *("n/a" if np.isnan(gain) else f"{gain:.2f}×" for gain in best[0] / best[1])]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: benches/run release COMMIT")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["git", "archive", "-o", folder / "then.tar", sys.argv[1]], cwd=ROOT, check=True)
        shutil.unpack_archive(folder / "then.tar", folder / "source")
        programs = [build(folder / "source/core", folder / "then"), build(ROOT / "core", folder / "now")]
        print_table(["d, m, c, k", *PATHS.values()], [gains(programs, sizes, folder) for sizes in SIZES])


if __name__ == "__main__":
    main()
