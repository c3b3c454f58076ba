"""HDF5, NetCDF and MATLAB files from their own libraries are read as those libraries read them."""

import ctypes
import itertools
import re
import subprocess
import sys
from pathlib import Path

import h5py
import hdf5plugin
import hdf5storage
import netCDF4
import numpy as np
import pandas as pd
import pytest
import tables
import xarray
from conftest import flycli, reads_as, refusal
from h5py import h5d, h5p, h5s, h5t

ROWS = np.random.default_rng(0).integers(-100, 100, (23, 14)) / 4


def write(rows=ROWS, libver=None, **options):
    with h5py.File("rows.h5", "w", libver=libver) as file:
        file.create_dataset("rows", data=rows, **options)
    return "rows.h5"


def write_raw(rows, kind=h5t.IEEE_F32LE, settings=None, most=None, libver="latest"):
    """Gives what the library reads back."""
    with h5py.File("rows.h5", "w", libver=libver) as file:
        dataset = h5d.create(file.id, b"rows", kind, h5s.create_simple(rows.shape, most), settings)
        dataset.write(h5s.ALL, h5s.ALL, rows)
    with h5py.File("rows.h5") as file:
        read = np.empty(rows.shape)
        h5d.open(file.id, b"rows").read(h5s.ALL, h5s.ALL, read)
    return read


def chunked(*shape):
    settings = h5p.create(h5p.DATASET_CREATE)
    settings.set_chunk(shape)
    return settings


@pytest.mark.parametrize("libver", ["earliest", "v110", "latest"])
@pytest.mark.parametrize("compression", [None, "gzip"])
def test_chunks_of_every_index_lie_in_their_places(libver, compression):
    for most, chunks in itertools.product(itertools.product([23, 40, None], [14, 30, None]), [(4, 5), (23, 14)]):
        reads_as(ROWS, write(libver=libver, maxshape=most, chunks=chunks, compression=compression))
    cube = np.arange(12 * 7 * 6).reshape(12, 7, 6)
    for most in [(20, 9, 11), (20, None, 11), (20, 9, None)]:
        reads_as(cube.reshape(12, -1), write(cube, libver, maxshape=most, chunks=(5, 2, 4), compression=compression))


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("most", [(3000, 300), (None, 300), (None, None)])
def test_many_chunks_in_several_bands(libver, most):
    rows = np.random.default_rng(1).normal(size=(1300, 256))
    reads_as(rows, write(rows, libver, maxshape=most, chunks=(7, 16)))


def test_chunks_that_were_allocated_at_once_or_never_or_were_cut_off():
    settings = chunked(4, 5)
    settings.set_alloc_time(h5d.ALLOC_TIME_EARLY)
    reads_as(write_raw(ROWS, settings=settings, most=(40, 30)), "rows.h5")
    for options in [{}, {"chunks": (4, 5), "maxshape": (40, 30)}]:
        with h5py.File("rows.h5", "w", libver="latest") as file:
            dataset = file.create_dataset("rows", ROWS.shape, "f4", fillvalue=7, **options)
            if options:
                dataset[2:21, :9] = ROWS[2:21, :9]
                dataset.resize((18, 7))
                dataset.resize((25, 16))
            expected = dataset[:]
        reads_as(expected, "rows.h5")


def test_edge_chunks_that_skip_their_filters():
    settings = chunked(4, 5)
    settings.set_shuffle()
    # h5py has no call for this, but its module links the library that has.
    assert ctypes.CDLL(h5p.__file__).H5Pset_chunk_opts(ctypes.c_int64(settings.id), 2) == 0
    reads_as(write_raw(ROWS, settings=settings), "rows.h5")


def test_compact_storage_a_long_user_block_and_a_named_type():
    settings = h5p.create(h5p.DATASET_CREATE)
    settings.set_layout(h5d.COMPACT)
    reads_as(write_raw(ROWS, settings=settings), "rows.h5")
    for options in [{}, {"chunks": (4, 5)}]:
        with h5py.File("rows.h5", "w", userblock_size=8192) as file:
            file["type"] = np.dtype(">f4")
            file.create_dataset("rows", data=ROWS, dtype=file["type"], **options)
        reads_as(ROWS, "rows.h5")


def whole(base, precision, offset=0, size=None):
    kind = base.copy()
    kind.set_precision(precision)
    kind.set_offset(offset)
    kind.set_size(size or base.get_size())
    return kind


def real(base, exponent, mantissa, bias, size, offset=0):
    kind = base.copy()
    kind.set_fields(offset + exponent + mantissa, offset + mantissa, exponent, offset, mantissa)
    kind.set_offset(offset)
    kind.set_precision(1 + exponent + mantissa)
    kind.set_size(size)
    kind.set_ebias(bias)
    return kind


TYPES = {
    "i12": whole(h5t.STD_I16LE, 12),
    "i12 at bit 3": whole(h5t.STD_I16BE, 12, 3),
    "u7 at bit 20": whole(h5t.STD_U32LE, 7, 20),
    "i24": whole(h5t.STD_I32BE, 24, size=3),
    "i128": whole(h5t.STD_I64LE, 128, size=16),
    "bf16": real(h5t.IEEE_F32LE, 8, 7, 127, 2),
    "big-endian bf16": real(h5t.IEEE_F32BE, 8, 7, 127, 2),
    "f8": real(h5t.IEEE_F32LE, 5, 2, 15, 1),
    "f32 of another bias": real(h5t.IEEE_F32LE, 8, 23, 100, 4),
    "f20 at bit 7": real(h5t.IEEE_F32LE, 6, 13, 31, 4, 7),
    "long double": h5t.NATIVE_LDOUBLE,
}


@pytest.mark.parametrize("name", TYPES)
def test_a_type_s_fields_lie_where_it_says(name):
    read = write_raw(4 * ROWS, TYPES[name])
    assert np.corrcoef(read.ravel(), ROWS.ravel())[0, 1] > 0.8
    reads_as(read, "rows.h5")
    if TYPES[name].get_size() <= 8:
        settings = chunked(4, 5)
        settings.set_filter(h5py.h5z.FILTER_NBIT)
        reads_as(write_raw(4 * ROWS, TYPES[name], settings), "rows.h5")


def test_arrays_as_elements_and_booleans():
    for libver, chunks in [("earliest", None), ("latest", (5,))]:
        with h5py.File("rows.h5", "w", libver=libver) as file:
            file.create_dataset("rows", (23,), np.dtype(("f4", (2, 7))), chunks=chunks)[:] = ROWS.reshape(23, 2, 7)
        reads_as(ROWS, "rows.h5")
    reads_as(ROWS > 0, write(ROWS > 0))
    with tables.open_file("rows.h5", "w") as file:
        file.create_array("/", "rows", ROWS > 0)
    reads_as(ROWS > 0, "rows.h5")


@pytest.mark.parametrize(
    "options",
    [
        hdf5plugin.Zstd(),
        hdf5plugin.LZ4(),
        hdf5plugin.LZ4(nbytes=100),
        {"shuffle": True, "fletcher32": True, **hdf5plugin.LZ4()},
        {"compression": "lzf", "shuffle": True},
        {"compression": "szip"},
        {"scaleoffset": 2},
        {"compression": "gzip", "shuffle": True, "fletcher32": True},
    ],
    ids=str,
)
def test_filters_that_are_read(options):
    for rows in [np.tile(ROWS, (3, 3)), np.tile(4 * ROWS, (3, 3)).astype("i2")]:
        scale = {"scaleoffset": 0} if rows.dtype == "i2" and "scaleoffset" in options else {}
        write(rows, chunks=(50, 40), **{**options, **scale})
        with h5py.File("rows.h5") as file:
            reads_as(file["rows"][:], "rows.h5")


@pytest.mark.parametrize("name", ["Blosc", "Blosc2", "Bitshuffle", "BZip2", "Zfp"])
def test_other_filters_are_named_with_advice_that_works(name):
    rows = np.tile(ROWS, (3, 3))
    message = refusal(write(rows, chunks=(50, 40), **getattr(hdf5plugin, name)()))
    assert f"filter {name.lower()} " in message.lower()
    code = re.search('python -c "(.*)"', message)[1].replace("FILE", "rows.h5").replace("ARRAY", "rows")
    subprocess.run([sys.executable, "-c", code], check=True)
    reads_as(rows, "rows.npy")


def test_what_is_not_read_is_named():
    for rows, name in [(ROWS * 1j, "complex"), (ROWS.astype("S8"), "text"), (np.zeros(5, "f4,i2"), "compound")]:
        assert name in refusal(write(rows)) and name in refusal("rows.h5", "--array", "rows")
    assert "external storage" in refusal(write(external=[("raw.bin", 0, ROWS.nbytes)]))
    layout = h5py.VirtualLayout(ROWS.shape, "f8")
    layout[:] = h5py.VirtualSource(write(), "rows", ROWS.shape)
    with h5py.File("virtual.h5", "w") as file:
        file.create_virtual_dataset("rows", layout)
    assert "virtual" in refusal("virtual.h5")
    with h5py.File("linked.h5", "w") as file:
        file["rows"] = h5py.ExternalLink("rows.h5", "rows")
    assert 'external link to "rows.h5"' in refusal("linked.h5")
    for form in ["fixed", "table"]:
        pd.DataFrame(ROWS).to_hdf("frame.h5", key="rows", format=form, mode="w")
        assert "pandas" in refusal("frame.h5")


def write_netcdf(kind, fill=None, rows=ROWS, **attributes):
    """Gives what the library reads back, with NaN for what it masks."""
    with netCDF4.Dataset("rows.nc", "w") as file:
        file.createDimension("time", None)
        file.createDimension("band", rows.shape[1])
        variable = file.createVariable("rows", kind, ("time", "band"), fill_value=fill, compression="zlib")
        variable.setncatts(attributes)
        variable[:] = rows
    with netCDF4.Dataset("rows.nc") as file:
        return file["rows"][:].astype(float).filled(np.nan)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_netcdf_s_scales(precision):
    read = write_netcdf("i2", scale_factor=precision(0.01), add_offset=precision(-3.3))
    assert "scale_factor" in reads_as(read, "rows.nc")
    reads_as(write_netcdf("f4", add_offset=precision(273.15)), "rows.nc")
    reads_as(write_netcdf("i1", _Unsigned="true", scale_factor=precision(0.25), add_offset=precision(-25)), "rows.nc")
    for engine in ["netcdf4", "h5netcdf"]:
        packing = {"dtype": "i2", "scale_factor": precision(0.01), "add_offset": precision(5), "_FillValue": -9999}
        data = xarray.Dataset({"rows": (("time", "band"), ROWS)}, {"time": pd.date_range("2026-01-01", periods=23)})
        data.to_netcdf("rows.nc", engine=engine, encoding={"rows": packing})
        reads_as(xarray.load_dataset("rows.nc")["rows"], "rows.nc")


@pytest.mark.parametrize(
    "kind, attributes, reason",
    [
        ("f4", {"fill": -9999}, "_FillValue"),
        ("i2", {"fill": -9999, "scale_factor": 0.25}, "_FillValue"),
        ("f4", {"missing_value": np.float32(1e20)}, "missing_value"),
        ("f8", {}, "default fill value"),
        ("i2", {}, "default fill value"),
        ("f4", {"valid_range": np.float32([-30, 30])}, "valid range"),
        ("i2", {"valid_max": np.int16(120), "scale_factor": 0.25}, "valid range"),
    ],
)
def test_netcdf_s_missing_values(kind, attributes, reason):
    rows = np.ma.array(ROWS, copy=True)
    rows[3, 5] = 99 if reason == "valid range" else np.ma.masked
    read = write_netcdf(kind, rows=rows, **attributes)
    assert re.search(f"row 3, column 6: .*missing.*{reason}.*--fill-gaps", refusal("rows.nc"))
    reads_as(pd.DataFrame(read).ffill(), "rows.nc", "--fill-gaps")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def test_classic_netcdf_is_named(form):
    with netCDF4.Dataset("rows.nc", "w", format=form) as file:
        file.createDimension("band", 4)
    assert "classic NetCDF" in refusal("rows.nc")


def write_matlab(**variables):
    Path("rows.mat").unlink(missing_ok=True)
    hdf5storage.savemat("rows.mat", variables, store_python_metadata=False)
    return "rows.mat"


def test_matlab_s_arrays_have_the_axes_that_matlab_shows():
    large = np.random.default_rng(2).normal(size=(1500, 100))
    for rows in [ROWS, large, (4 * ROWS).astype("i2"), ROWS > 0, ROWS[:1]]:
        reads_as(rows, write_matlab(X=rows))
    for cube in [ROWS.reshape(23, 2, 7), large.reshape(1500, 4, 25)]:
        reads_as(cube.reshape(len(cube), -1), write_matlab(X=cube))
    cell = np.array([ROWS, "text"], object)
    others = {"y": ROWS[:, :1], "fs": 100.0, "name": "a recording", "cell": cell, "none": np.zeros((0, 3))}
    assert "char" in reads_as(ROWS, write_matlab(X=ROWS, **others))
    assert "char" in refusal("rows.mat", "--array", "name")
    reads_as(ROWS, write_matlab(trial={"X": ROWS, "fs": 100.0}))


def test_matlab_s_clips_are_those_of_numpy():
    clips = np.random.default_rng(3).normal(size=(12, 3, 40))
    np.save("clips.npy", clips)
    for name in ["clips.npy", write_matlab(X=clips)]:
        flycli("learn", name, "--clips", "-o", f"{name}.mem")
    assert Path("clips.npy.mem").read_bytes() == Path("rows.mat.mem").read_bytes()
