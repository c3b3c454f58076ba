"""Counts the instructions of one frame's mel bands, beside CMSIS-DSP's on the M4: `benches/run mel CMSIS`.

CMSIS is the unpacked source distribution of the Python package cmsisdsp 1.9.5.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, print_table

FIRMWARE = ROOT / "core/examples/cortex-m"
M4, M55 = "thumbv7em-none-eabihf", "thumbv8m.main-none-eabihf+helium"
SOURCES = """
    CommonTables/arm_common_tables CommonTables/arm_const_structs TransformFunctions/arm_rfft_q15
    TransformFunctions/arm_rfft_init_q15 TransformFunctions/arm_cfft_q15 TransformFunctions/arm_cfft_radix4_q15
    TransformFunctions/arm_bitreversal TransformFunctions/arm_bitreversal2 BasicMathFunctions/arm_mult_q15
    BasicMathFunctions/arm_shift_q15 BasicMathFunctions/arm_dot_prod_q15 StatisticsFunctions/arm_absmax_no_idx_q15
    ComplexMathFunctions/arm_cmplx_mag_squared_q15 FastMathFunctions/arm_vlog_q31
""".split()


def ours(target: str, board: str) -> int:
    subprocess.run(["./cargo-for", target, "build", "-q", "--release", "--bin", "mel"], cwd=FIRMWARE, check=True)
    program = f"target/{target.partition('+')[0]}/release/mel"
    return int(subprocess.check_output(["./qemu", board, program], cwd=FIRMWARE, stderr=subprocess.STDOUT).split()[1])


def filters() -> str:
    """Hann's taper and our triangles, as C arrays."""
    mels = np.linspace(np.log1p(60 / 700), np.log1p(8000 / 700), 26)
    peaks = np.round(700 * np.expm1(mels) / 16000 * 512).astype(int)
    sides = [peaks[band : band + 3] for band in range(24)]
    triangles = [np.interp(range(side[0] + 1, side[2]), side, [0, 32767, 0]) for side in sides]
    arrays = {"taper": 32767 * np.hanning(513)[:-1], "weights": np.concatenate(triangles)}
    arrays |= {"starts": peaks[:24] + 1, "lens": np.array([len(triangle) for triangle in triangles])}
    return "".join(
        f"static const q15_t {name}[] = {{{', '.join(str(int(value)) for value in values)}}};\n"
        for name, values in arrays.items()
    )


def cmsis(source: Path, folder: Path) -> list[int]:
    """The instructions of all steps, and of those without scaling and logs. It is built for speed, unrolled."""
    (folder / "filters.h").write_text(filters())
    own = Path(__file__).with_name("mel")
    includes = [f"-I{path}" for path in (own, folder, source / "Include", source / "PrivateInclude")]
    flags = [*includes, "-w", "-std=gnu11", "-O3", "-DARM_MATH_LOOPUNROLL", "-ffunction-sections", "-fdata-sections"]
    files = [str(source / "Source" / f"{name}.c") for name in SOURCES]
    command = [str(ROOT / "core/ffi/example/run"), M4, str(own / "cost.c"), *flags, *files]
    return [int(number) for number in subprocess.check_output(command, text=True).split()[:2]]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: benches/run mel CMSIS")
    with tempfile.TemporaryDirectory() as folder:
        whole, filters_alone = cmsis(Path(sys.argv[1]).resolve(), Path(folder))
    counts = [whole, filters_alone, ours(M4, "mps2-an386"), ours(M55, "mps3-an547")]
    header = ["CMSIS-DSP in q15, M4", "Without its scaling and logs", "Ours, M4", "Ours with Helium"]
    print_table(header, [[f"{count:,}" for count in counts]])


if __name__ == "__main__":
    main()
