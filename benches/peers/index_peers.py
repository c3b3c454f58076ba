"""A tag index beside its peers: `index_peers.py DATA [recall|speed|m4|places|million]...`.

Recalls are of ten, on unseen queries. Times are on one thread: ours of whole runs of `flycli`, FAISS's of its calls.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import emlearn
import faiss
import numpy as np
from harness import ROOT, best_seconds, flycli, peak_megabytes, print_table
from index_data import Case, cases
from numpy.typing import NDArray
from scale_peers import synthetic

TURNS = 5
M4_QUERIES = 30


def by_set(title: str, data: Path, folder: Path, measure: Callable[[Case], dict[str, str]]) -> None:
    """Prints a column for each set."""
    columns = {case.name: measure(case) for case in cases(data, folder)}
    lines = dict.fromkeys(line for column in columns.values() for line in column)
    print_table([title, *columns], [[line, *(column.get(line, "") for column in columns.values())] for line in lines])


def probed(index: Any, probes: int, queries: NDArray[np.float32]) -> NDArray[np.int64]:
    faiss.extract_index_ivf(index).nprobe = probes
    found: NDArray[np.int64] = index.search(queries, 10)[1]
    return found


def recalls(case: Case) -> dict[str, str]:
    """FAISS walks all its lists. Its size counts its codebooks, and 2 bytes for a row's number as ours does."""
    dim, lines = case.rows.shape[1], {}

    def ours(*flags: object) -> str:
        printed = case.build(*flags)
        return f"{case.recall(case.search()):.3f} in {len(case.exported()) // 1024:,} (says {printed:.3f})"

    lines["`--tag-bytes 32`"] = ours("--tag-bytes", 32)
    case.build("--tag-bytes", 32, "--empty")
    lines["The same, started empty"] = ours("--append")
    lines["With `--keep-rows`"] = ours("--tag-bytes", 32, "--keep-rows")
    kinds = {
        "FAISS's PQ": f"IVF64,PQ{32 if dim % 32 == 0 else 28}np",
        "OPQ": "OPQ32_128,IVF64,PQ32np",
        "PQ of 4 bits": f"PCA{64 if dim > 500 else 128},IVF128,PQ64x4fsr",
        "RaBitQ": "RR128,IVF128,RaBitQ2" if dim == 128 else "PCAR256,IVF128,RaBitQ",
    }
    best = (0.0, 0)
    for name, kind in kinds.items():
        index = case.peer(kind)
        size = len(faiss.serialize_index(index)) - 6 * len(case.rows)
        recall = case.recall(probed(index, 128, case.float_queries))
        lines[name], best = f"{recall:.3f} in {size // 1024:,}", max(best, (recall, size))
    lines["Ours in the flash of the best of those"] = ours("--flash", best[1])
    return lines


def race(case: Case, peers: dict[str, Any], recall: float, *flags: object) -> str:
    """Our rate with these flags, beside that of the quickest of `peers` that reaches `recall`."""
    timed = np.resize(case.float_queries, (3000, case.rows.shape[1]))

    def rate(kind: str, probes: int) -> float:
        return len(timed) / best_seconds(partial(probed, peers[kind], probes, timed), 1)

    def least_probes(index: Any) -> int | None:
        tried = (round(2 ** (step / 4)) for step in range(29))
        return next((n for n in tried if case.recall(probed(index, n, case.float_queries)) >= recall), None)

    settings = [(kind, probes) for kind, index in peers.items() if (probes := least_probes(index))]
    if not settings:
        return f"{max(case.rate(*flags) for _ in range(TURNS)):,.0f} at {recall:.2f}, which FAISS does not reach"
    quickest = max(settings, key=lambda setting: max(rate(*setting), rate(*setting)))
    ours, theirs = np.max([[case.rate(*flags), rate(*quickest)] for _ in range(TURNS)], axis=0)
    return f"{ours:,.0f} at {recall:.2f}: {ours / theirs:.1f}× `{quickest[0]}`"


def races(case: Case, fronts: list[str], lists: list[int]) -> dict[str, str]:
    """At our default recall, and just below the most that FAISS's quickest kind reaches, which codes no residuals."""
    kinds = [f"{front}IVF{count},PQ64x4fs{rest}" for front in fronts for count in lists for rest in ("", "r")]
    peers = {kind: case.peer(kind) for kind in kinds}
    reach = [case.recall(probed(peers[kind], 64, case.float_queries)) for kind in kinds]
    case.build("--tag-bytes", 32)
    lines = {"By default": race(case, peers, case.recall(case.search()))}
    for name, recall in [
        ("Near FAISS's most", max(reach) - 0.01),
        ("Near its quickest kind's", max(reach[::2]) - 0.01),
    ]:
        probes = next((n for n in range(1, 129) if case.recall(case.search("--probes", n)) >= recall), None)
        lines[name] = race(case, peers, recall, "--probes", probes) if probes else f"ours does not reach {recall:.2f}"
    return lines


def with_rows(case: Case) -> dict[str, str]:
    """Our two indexes that give true distances."""
    lines = {}
    for name, flags in [("With `--keep-rows`", ["--tag-bytes", 32, "--keep-rows"]), ("The default index", [])]:
        case.build(*flags)
        lines[name] = f"{max(case.rate() for _ in range(3)):,.0f} at {case.recall(case.search()):.2f}"
    return lines


def speed(case: Case) -> dict[str, str]:
    fronts = ["", "PCA128,"] if case.rows.shape[1] < 500 else ["PCA64,", "PCA128,"]
    return races(case, fronts, [64, 128]) | with_rows(case)


def on_m4(case: Case, method: str, stored: bytes, queries: NDArray[Any], **sizes: int) -> tuple[int, list[int]]:
    """The instructions of a query, and each query's nearest row."""
    (case.folder / "data.bin").write_bytes(stored)
    (case.folder / "queries.inc").write_text(",".join(map(str, queries[:M4_QUERIES].ravel())))
    kind, suffix = ("uint8_t", "u8") if queries.dtype == np.uint8 else ("float", "f32")
    names = {"METHOD": method, "QUERY": kind, "SEARCH": f"flyhash_index_search_{suffix}", "INPUTS": queries.shape[1]}
    names |= {
        "ROWS": len(case.rows) // 2 * 2,
        "LISTS": 1,
        "PIECES": 1,
        "PROBES": 1,
        "DATA": f'"{case.folder}/data.bin"',
    }
    flags = [f"-D{name}={value}" for name, value in (names | sizes).items()]
    flags += ["-O2", "-w", "-ffunction-sections", f"-I{case.folder}", f"-isystem{emlearn.includedir}"]
    program = [ROOT / "core/ffi/example/run", "thumbv7em-none-eabihf", Path(__file__).with_name("index_cost.c")]
    said = subprocess.check_output([*map(str, program), *flags], text=True).split()
    return int(said[0]), [int(row) - 1 for row in said[1 : 1 + M4_QUERIES]]


def library_code() -> int:
    """The bytes of flyhash's functions in the program that was built last."""
    program = ROOT / "core/examples/cortex-m/target/thumbv7em-none-eabihf/release/c-example"
    symbols = [line.split() for line in subprocess.check_output(["readelf", "-sW", program], text=True).splitlines()]
    return sum(
        int(fields[2]) for fields in symbols if "FUNC" in fields and ("flyhash" in fields[-1] or "core" in fields[-1])
    )


def ivf_pq_on_m4(case: Case) -> tuple[int, str]:
    pieces, probes = 32 if case.rows.shape[1] % 32 == 0 else 28, 8
    index: Any = faiss.index_factory(case.rows.shape[1], f"IVF64,PQ{pieces}np")
    index.by_residual = False
    index.train(case.floats)
    homes = index.quantizer.search(case.floats, 1)[1].ravel()
    order, ends = np.argsort(homes, kind="stable"), np.cumsum([0, *np.bincount(homes, minlength=64)])
    parts = [index.quantizer.reconstruct_n(0, 64), faiss.vector_to_array(index.pq.centroids), ends.astype(np.uint32)]
    parts += [order.astype(np.uint32), index.pq.compute_codes(case.floats[order])]
    stored = b"".join(part.tobytes() for part in parts)
    count, _ = on_m4(case, "ivf_pq", stored, case.queries, ROWS=len(order), LISTS=64, PIECES=pieces, PROBES=probes)
    index.add(case.floats)
    return count, f", recall {case.recall(probed(index, probes, case.float_queries)):.2f}"


def m4(case: Case) -> dict[str, str]:
    """Floats are rounded to bytes for the scans, whose nearest rows are checked."""
    lines, default, ram = {}, 0, 0
    for flags in ["", "--recall 0.7", "--keep-rows"]:
        name = f"With `{flags}`" if flags else "`--tag-bytes 32`"
        case.build("--tag-bytes", 32, *flags.split())
        ram = ram or int(flycli("info", case.index).stdout.split("RAM:")[1].split()[2])
        (count, nearest), found = on_m4(case, "tags", case.exported(), case.queries), case.search()
        assert nearest == found[:M4_QUERIES, 0].tolist()
        lines[name], default = f"{count:,}, recall {case.recall(found):.2f}", default or count
    lines["Code of a search, and RAM, in bytes"] = f"{library_code():,} and {ram:,}"
    rows, queries = case.rows[: len(case.rows) // 2 * 2], case.queries[:M4_QUERIES]
    if rows.dtype != np.uint8:
        step = 127 / np.abs(rows).max()
        rows, queries = ((each * step + 128).round().clip(0, 255).astype(np.uint8) for each in (rows, queries))
    squares = (rows.astype(np.int32) ** 2).sum(axis=1, dtype=np.int32)
    distances = squares - 2 * queries.astype(np.float64) @ rows.T
    peers = {}
    for name, method, stored in [
        ("A tuned scan of byte rows", "scan", rows.tobytes() + squares.tobytes()),
        ("The same, giving up far rows early", "abandoning", rows.tobytes()),
        ("emlearn's neighbours", "emlearn", rows.astype(np.int16).tobytes()),
    ]:
        count, nearest = on_m4(case, method, stored, queries)
        gaps = distances[range(M4_QUERIES), nearest] - distances.min(axis=1)
        assert method == "emlearn" or not gaps.any()
        peers[name] = count, ""
    peers["IVF-PQ in C, on the FPU"] = ivf_pq_on_m4(case)
    return lines | {name: f"{count / default:.1f}× as many{rest}" for name, (count, rest) in peers.items()}


def places(data: Path, folder: Path) -> None:
    """Sparse rows are 3 bytes for each access point that is heard, 2 for their count, and 8 for the place."""
    lines = []
    for name, flash in [("uji1", "1MB"), ("tut3", "128KB"), ("dsi1", "96KB")]:
        paths = [data / f"places/{name}-{part}.csv.gz" for part in ("references", "queries")]
        rows, queries = (np.loadtxt(path, np.float32, delimiter=",", skiprows=1) for path in paths)
        reading = ["--targets", "x,y", "--skip-columns", "floor"]
        facts = flycli("index", paths[0], *reading, "--flash", flash, "-o", folder / "index").stdout
        said = {line.split(":")[0]: line.split(":")[1].split() for line in facts.splitlines()}
        ours = float(flycli("estimate", folder / "index", paths[1], *reading, "-o", folder / "found").stdout.split()[2])
        nearest = faiss.knn(np.ascontiguousarray(queries[:, 3:]), np.ascontiguousarray(rows[:, 3:]), 3)[1]
        floats = np.linalg.norm(rows[nearest, :2].mean(axis=1) - queries[:, :2], axis=1).mean()
        sparse = (3 * int((rows[:, 3:] > -105).sum()) + 10 * len(rows)) // 1024
        sizes = [f"{len(rows):,} × {rows.shape[1] - 3}", flash, said["tags"][0], f"{sparse:,}"]
        lines.append([f"`{name}`", *sizes, said["error"][0], f"{ours:.2f}", f"{floats:.2f}", f"{ours / floats:.3f}"])
    header = [
        "",
        "rows",
        "`--flash`",
        "tag bytes",
        "sparse rows, KB",
        "error that it says",
        "error, m",
        "all floats",
        "ratio",
    ]
    print_table(header, lines)


def million(folder: Path) -> None:
    case = Case("million", synthetic(1_000_000, 1)[:, :128].copy(), synthetic(1000, 2)[:, :128].copy(), folder)
    start = time.perf_counter()
    peak = peak_megabytes("index", folder / "rows.npy", "--tag-bytes", 32, "-o", case.index)
    seconds, size = time.perf_counter() - start, case.index.stat().st_size / 1e6
    built = f"{seconds:.0f} s on all cores and {peak:.0f} MB, for a file of {size:.0f} MB"
    lines = {"The build": built} | races(case, [""], [1024]) | with_rows(case)
    print_table(["A million rows of 128", "queries a second"], [list(line) for line in lines.items()])


def main() -> None:
    faiss.omp_set_num_threads(1)
    print(f"faiss {faiss.__version__}", flush=True)
    with tempfile.TemporaryDirectory() as name:
        data, folder = Path(sys.argv[1]), Path(name)
        parts: dict[str, Callable[[], None]] = {
            "recall": lambda: by_set("Recall, in KB", data, folder, recalls),
            "speed": lambda: by_set("Queries a second", data, folder, speed),
            "m4": lambda: by_set("Instructions a query", data, folder, m4),
            "places": lambda: places(data, folder),
            "million": lambda: million(folder),
        }
        for part in sys.argv[2:] or parts:
            parts[part]()


if __name__ == "__main__":
    main()
