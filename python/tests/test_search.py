import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import DIGITS, ROOT, flycli, noise, same_bytes
from flyhash_rs import ChainWarning, FlyHash, Index, dedup
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

ROWS, QUERIES = noise(6000, 24), noise(200, 24, seed=1)


@pytest.mark.parametrize("metric", ["l2", "cosine", "dot"])
def test_an_index_is_flycli_s_and_finds_the_true_neighbours(metric):
    np.save("rows.npy", ROWS)
    np.save("queries.npy", QUERIES)
    flycli(f"index rows.npy --metric {metric} -o theirs.idx")
    flycli("search theirs.idx queries.npy -o found.npy")
    index = Index.build(ROWS, metric=metric)
    index.save("ours.idx")
    assert same_bytes("ours.idx", "theirs.idx")
    for copy in [index, Index.open("theirs.idx", threads=1), pickle.loads(pickle.dumps(Index.open("theirs.idx")))]:
        assert np.array_equal(copy.search(QUERIES).rows, np.load("found.npy"))
        assert (len(copy), copy.dim, copy.metric) == (6000, 24, metric)

    apart = -QUERIES @ ROWS.T if metric == "dot" else cdist(QUERIES, ROWS, metric.replace("l2", "euclidean"))
    distances, rows = index.search(QUERIES, recall=1)
    assert np.array_equal(rows, apart.argsort()[:, :10]) and np.allclose(distances, np.sort(apart)[:, :10], atol=1e-5)
    shared = (index.search(QUERIES).rows[:, :, None] == rows[:, None]).sum() / rows.size
    assert shared >= index.recall - 0.02 >= 0.93


def test_whole_numbers_are_kept_as_bytes_as_flycli_keeps_them():
    flycli("train samples/digits.csv --method random -k 9 -o model.fly")
    for options, flags in [
        ({}, ""),
        ({"tags_only": True, "model": FlyHash.load("model.fly")}, "--tags-only -m model.fly"),
    ]:
        flycli(f"index samples/digits.csv {flags} -o theirs.idx")
        index = Index.build(DIGITS, **options)
        index.save("ours.idx")
        assert same_bytes("ours.idx", "theirs.idx")
    index.export("exported.fly")
    assert same_bytes("exported.fly", "model.fly") and index.model.winners_ == 9


def test_rows_are_added_replaced_and_removed_by_name_and_saved_over_their_own_file():
    Index.build(ROWS[:3], ["a", b"\xff", 7]).save("small.idx")
    index = Index.open("small.idx")
    index.add(ROWS[3], "b")
    with pytest.warns(UserWarning, match="were replaced"):
        index.add(ROWS[4:6], np.array(["a", "c"]), replace=True)
    index.remove(7)
    index.remove([])
    index.save("small.idx")
    for copy in [index, Index.open("small.idx")]:
        rows = copy.search(ROWS[4], 99).rows
        assert rows[0, 0] == 4 and sorted(rows[0]) == [1, 3, 4, 5]
        assert copy.names([1, 3, 4, 5]).tolist() == ["\udcff", "b", "a", "c"]
        assert (copy.find("\udcff"), copy.find(7)) == ([1], [])
    assert flycli("search small.idx --name b -n 1").startswith("b\t")


def test_wrong_changes_leave_the_index_as_it_was():
    index = Index.build(ROWS[:3])
    for change, words in [
        (lambda: index.remove([1, 3]), 'no row is named "3"'),
        (lambda: index.remove(range(3)), "every row"),
        (lambda: index.remove([True]), "name 0: True is neither"),
        (lambda: index.add(ROWS[:2], ["a", None]), "name 1: None"),
        (lambda: index.add(ROWS[:2], "ab"), "1 names for 2 rows"),
        (lambda: index.add(ROWS[:2], replace=True), "no names"),
        (lambda: index.add(ROWS[:2, 1:]), "23 features"),
        (lambda: index.search(ROWS, 0), "neighbours"),
        (lambda: index.search(ROWS, recall=95), "recall"),
        (lambda: index.names([3]), "no row 3"),
        (lambda: Index.build(ROWS, metric="l1"), "metric must be one of"),
        (lambda: Index.build(ROWS[:0]), "0 sample"),
        (lambda: Index.open("samples/digits.csv"), "digits.csv: not an index"),
    ]:
        with pytest.raises(ValueError, match=words):
            change()
    assert index.names(index.search(ROWS[:3], 1).rows).tolist() == [["0"], ["1"], ["2"]]
    assert index.search(ROWS[:0]).rows.shape == (0, 3)


def test_threads_that_add_at_once_lose_no_row():
    index = Index.build(ROWS[:1])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda row: index.add(ROWS[row], f"r{row}") or index.search(ROWS[row]), range(1, 100)))
    assert index.names(index.search(ROWS[1:100], 1).rows[:, 0]).tolist() == [f"r{row}" for row in range(1, 100)]


@pytest.mark.filterwarnings("ignore:.*release 1")
def test_the_indexes_of_every_format_version_open_and_pickle():
    paths = list((ROOT / "tests/fixtures").glob("*/*.idx"))
    assert len(paths) >= 2
    for path in paths:
        index = Index.open(path)
        np.save("queries.npy", queries := noise(5, index.dim))
        flycli(f"search '{path}' queries.npy -n 2 -o found.npy")
        assert np.array_equal(index.search(queries, 2).rows, np.load("found.npy"))
        exact = pickle.loads(pickle.dumps(index)).search(queries, 2, recall=1)
        assert np.array_equal(exact, index.search(queries, 2, recall=1))


def test_duplicates_are_flycli_s_and_true():
    found = dedup(DIGITS, 12, recall=1, pairs=True)
    lines = flycli("dedup samples/digits.csv --within 12 --recall 1").splitlines()
    assert found.groups == [list(map(int, line.split())) for line in lines] != []
    apart = cdist(DIGITS, DIGITS)
    assert np.array_equal(found.pairs, np.argwhere(np.triu(apart <= 12, 1)))
    assert np.allclose(found.distances, apart[tuple(found.pairs.T)])
    assert found.keep.sum() == connected_components(apart <= 12)[0]
    assert dedup(DIGITS, 0).groups == [] and dedup(DIGITS, 12).pairs.shape == (0, 2)
    with pytest.raises(ValueError, match="within"):
        dedup(DIGITS, np.nan)


def test_a_search_keeps_within_a_distance_and_among_names():
    index, apart = Index.build(ROWS), cdist(QUERIES, ROWS)
    distances, rows = index.search(QUERIES, within=4.5, exact=True)
    assert [set(found) - {-1} for found in rows] == [set(np.flatnonzero(each <= 4.5)) for each in apart]
    assert np.array_equal(np.isinf(distances), rows == -1) and rows.shape[1] > 10 and None in index.names(rows)
    assert index.search(QUERIES, within=0).rows.shape == (200, 0)
    chosen = np.arange(0, 6000, 70)
    assert np.array_equal(index.search(QUERIES, 3, among=chosen).rows, chosen[np.argsort(apart[:, chosen])[:, :3]])
    assert index.search(QUERIES, among=[]).rows.shape == (200, 0)
    for options, words in [({"among": "x"}, "no row"), ({"within": -1}, "0"), ({"exact": True, "recall": 1}, "both")]:
        with pytest.raises(ValueError, match=words):
            index.search(QUERIES, **options)


def test_an_empty_index_takes_rows_and_gives_them_back():
    index = pickle.loads(pickle.dumps(Index.empty(24, metric="cosine")))
    assert len(index) == 0 and index.search(QUERIES).rows.shape == (200, 0)
    index.add(ROWS[:3], ["a", "b", "a"])
    assert np.array_equal(index.vectors(["b", "a"]), ROWS[[1, 0, 2]])


def test_saving_again_adds_to_the_file_unless_another_has_changed_it():
    index, path = Index.build(ROWS), Path("a.idx")
    index.save(path)
    for opens in [False, False, True, False]:
        before, identity = path.read_bytes(), path.stat().st_ino
        index = Index.open(path) if opens else index
        index.add(QUERIES[:2])
        index.save(path)
        assert path.stat().st_ino == identity and path.read_bytes()[64:].startswith(before[64:])
        assert np.array_equal(Index.open(path).search(QUERIES).rows, index.search(QUERIES).rows)
    flycli("index --remove 5 -o a.idx")
    for stale in [index, pickle.loads(pickle.dumps(index))]:
        with pytest.raises(OSError, match="a.idx: another writer has changed it"):
            stale.save(Path.cwd() / path)
    assert len(Index.open(path)) == 6007 and sorted(file.name for file in Path().iterdir()) == ["a.idx", "samples"]


def test_chains_are_warned_of_or_broken_and_leaks_are_found():
    chain = np.c_[0.8 * np.arange(100), np.ones(100)]
    with pytest.warns(ChainWarning, match="row 0 has a row 79.2"):
        assert dedup(chain, 1).keep.sum() == 1
    assert dedup(chain, 1, chains=False).groups == np.arange(100).reshape(50, 2).tolist()
    leaked = dedup(chain[:50], 1, against=chain[50:])
    assert leaked.pairs.tolist() == [[49, 0]] and leaked.keep.sum() == 49 and leaked.groups == []
    for against, words in [(chain[:, :1], "1 columns"), (chain * np.nan, "against: row 0")]:
        with pytest.raises(ValueError, match=words):
            dedup(chain, 1, against=against)


ROOMS = np.genfromtxt(ROOT / "samples/rooms/references.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
SCANS = np.column_stack([ROOMS[name] for name in ROOMS.dtype.names[3:]])
PLACES = np.column_stack([ROOMS["x"], ROOMS["y"]])


@pytest.mark.parametrize(
    ("flags", "options"), [("", {}), ("--tag-bytes 12", {"tag_bytes": 12}), ("--flash 100KB", {"flash": 102_400})]
)
def test_labels_and_targets_answer_as_flycli_s_do(flags, options):
    np.save("rows.npy", SCANS[100:])
    np.save("queries.npy", SCANS[:100])
    np.save("targets.npy", PLACES[100:])
    Path("labels.txt").write_text("\n".join(ROOMS["room"][100:]))
    facts = flycli(f"index rows.npy --labels labels.txt --targets targets.npy {flags} -o theirs.idx")
    index = Index.build(SCANS[100:], labels=ROOMS["room"][100:], targets=PLACES[100:], **options)
    index.save("ours.idx")
    assert same_bytes("ours.idx", "theirs.idx") and f"{index.held_out_accuracy:.4f}" in facts
    index = pickle.loads(pickle.dumps(index))
    assert index.classify(SCANS[:100]).tolist() == flycli("classify theirs.idx queries.npy").split()
    estimates = np.loadtxt(flycli("estimate theirs.idx queries.npy -n 5").splitlines(), np.float32)
    assert np.array_equal(index.estimate(SCANS[:100], 5), estimates)
    assert index.classify([SCANS[100], SCANS[100] + 90], 1, reject=True).tolist() == [ROOMS["room"][100], None]
    index.add(SCANS[0], labels="attic", targets=[-1, -2])
    assert index.classify(SCANS[0], 1).tolist() == ["attic"] and index.estimate(SCANS[0], 1).tolist() == [[-1, -2]]


def test_a_tag_index_is_exported_as_flycli_does_and_takes_a_device_s_journal():
    index = Index.open(ROOT / "tests/fixtures/tagged/rooms.idx")
    for form in ("h", "rs", "bin"):
        index.export(f"rooms.{form}")
        ours = Path(f"rooms.{form}").read_bytes()
        flycli(f"export {ROOT}/tests/fixtures/tagged/rooms.idx -o rooms.{form}")
        assert ours == Path(f"rooms.{form}").read_bytes()
    assert index.tag_bytes == 6 and index.flash_bytes > len(ours) and index.ram_bytes < 4096
    before = len(index)
    with pytest.warns(UserWarning, match="1 of the journal's records"):
        index.import_journal((ROOT / "tests/fixtures/tagged/rooms.journal").read_bytes())
    assert len(index) == before + 1 and index.find("enrolled") == [before + 1]


def test_a_tag_index_starts_empty_and_says_what_it_cannot_do():
    index = Index.empty(24, tag_bytes=24, like=ROWS[:100], seed=1)
    index.add(ROWS[:500])
    assert np.array_equal(index.search(ROWS[:500], 1).rows.ravel(), range(500))
    for call, words in [
        (lambda: index.classify(ROWS), "no labels"),
        (lambda: index.estimate(ROWS), "no targets"),
        (lambda: index.vectors(0), "no vectors"),
        (lambda: index.export("index.fly"), "must end in"),
        (lambda: Index.build(ROWS, flash=5000), "bytes of flash"),
        (lambda: Index.build(ROWS, tag_bytes=8, metric="dot"), "l2 or the cosine"),
        (lambda: Index.build(ROWS, targets=[1, 2]), "targets for 2 rows"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
