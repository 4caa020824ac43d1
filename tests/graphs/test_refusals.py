"""Bad files, and the limits."""

import gzip
import io
import resource
import zipfile

import numpy as np
import pytest
from scipy import sparse

import sis_gpu

from support import commands

MTX = "%%MatrixMarket matrix coordinate real symmetric\n"


def _zip(*names):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name in names:
            file.writestr(name, "1 2\n")
    return archive.getvalue()


def _npz(**changes):
    file, matrix = io.BytesIO(), sparse.csr_array([[0, 1], [1, 0]])
    arrays = {
        "format": "csr",
        "shape": (2, 2),
        "data": matrix.data,
        "indices": matrix.indices,
        "indptr": matrix.indptr,
    }
    np.savez(file, **arrays | changes)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g", "", "empty"),
        ("g", "# nothing\n\n", "empty"),
        ("g", "source,target\n", "empty"),
        ("g", "1 1\n", "empty"),
        ("g", "1 2\n2 3\n7\n3 4\n", "line 3 .*two nodes"),
        ("g", "1 2\n2 3\n3 4.5\n", "line 3 .*no integer"),
        ("g", "1 x\n2 3\n3 4\n", "line 1 .*no integer"),
        ("g", "1,2\n2,3\n,4\n", "line 3 .*two nodes"),
        ("g", 'a,b\nb,c\n"c,d\n', "line 3 .*quote"),
        ("g", "a b\nb c\nNew York c\n", "line 3 .*quotes"),
        ("g", "1 2\n2 3\n1.23457E+11 3\n", "line 3 .*lost digits"),
        ("g", "1 2 5\n2 3 5\n3 1", "line 3 .*truncated"),
        ("g", "# Nodes: 3 Edges: 3\n1 2\n2 3\n", "line 1 declares 3 edges.*truncated"),
        ("g", "% sym\n9 4 4\n1 2\n2 3\n", "line 2 declares 9 edges"),
        ("g", "# Nodes: 2 Edges: 2\n1 2\n2 3\n", "declares 2 nodes"),
        ("g", MTX + "3 3 2\n2 1 1\n", "declares 2 entries.*truncated"),
        ("g", MTX + "3 3 1\n4 1 1\n", "outside"),
        ("g", MTX + "3 4 1\n2 1 1\n", "square"),
        ("g", "0 1 0 1\n1 0 1 0\n", "square"),
        ("g", "n/a,1,0,1\n1,0,1,0\n0,1,0,0\n1,0,0,0\n", "line 1 .*not a number"),
        ("g", "1,2\n#DIV/0!,3\n3,4\n", "line 2 .*no integer"),
        ("g.graph", "3 2\n2\n1 3\n", "truncated"),
        ("g.graph", "3 1\n2\n3\n\n", "line 2: node 1 lists 2"),
        ("g.graph", "2 1\n2\nx\n", "line 3"),
        ("g", "*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("g", "<graphml><graph><node", "not valid graphml"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("g", "graph [ node [ id 1 ] edge [ source 1", "not valid gml"),
        ("g", "time,u\n20,1\n40,2\n", "'time' holds no nodes"),
        ("g", "Source,Target,Type\n1,2,Directed\n2,3,Dircted\n", "neither Directed"),
        ("g", ",a,b,c,note\n1,0,1,1,x\n2,1,0,0,y\n3,1,0,0,z\n4,1,0,0,z\n", "matrix"),
        ("g", "(1; 2)\n(2; 3)\n", "is no node"),
        ("g", "Al Reed Bo Vale {}\n", "labels with spaces"),
        ("g", "digraph G {\n a -> b;\n}\n", "DOT"),
        ("g", "p edge 3 5\ne 1 2\n", "declares 5 edges"),
        ("g", "dl n=3\ndata:\n0 1 1\n1 0\n", "truncated"),
        ("g", '{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}', "'2', which is no"),
        ("g", "*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n", "6 entries, and not 3 × 3"),
        ("g", "[[[1, 2], [2, 3, 4]], [[1, 3], [2, 4]]]", "snapshots or groups"),
        ("g", gzip.compress(b"RDX3\nX\n\0\0\0\3", mtime=0), "R's data file.*write.csv"),
        ("g", "<!DOCTYPE html><html>", "web page"),
        ("g", gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "truncated"),
        ("g", _zip("a", "b"), "2 files"),
        ("g", _npz(indices=[1, 7]), "SciPy"),
        ("g", _npz(data=np.array([1, None])), "SciPy"),
        ("g", b"\x89PNG\0\0\0\1\2\3" * 9, "not .* text"),
    ],
)
def test_bad_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(sis_gpu.InputError, match=message):
        sis_gpu.read_graph(tmp_path / name)


@pytest.mark.parametrize("weight", ["-1", "nan", "inf", "heavy", ""])
def test_bad_weights(tmp_path, weight):
    (tmp_path / "g").write_text(f"1 2 1\n2 3 {weight}\n3 4 1\n4 5 1\n")
    assert sis_gpu.read_graph(tmp_path / "g").edges == 4
    with pytest.raises(sis_gpu.InputError, match=r"line 2 .*weight"):
        sis_gpu.read_graph(tmp_path / "g", weighted=True)


@pytest.mark.parametrize(
    "source", [[], [1, 2, 3], [[1.5, 2]], [[np.nan, 1]], None, sparse.eye_array(2, 3)]
)
def test_bad_objects(source):
    with pytest.raises(sis_gpu.InputError):
        sis_gpu.read_graph(source)


def test_the_line_of_a_fault_deep_in_a_large_file(tmp_path):
    (tmp_path / "g").write_text("10 2000\n" * 600_000 + "oops\n1 2\n")
    with pytest.raises(sis_gpu.InputError, match="line 600001 "):
        sis_gpu.read_graph(tmp_path / "g")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: MTX + f"{10**12} {10**12} 1\n2 1 1\n", "above the limit"),
        (lambda: MTX + f"{10**9} {10**9} 1\n2 1 1\n", "of memory"),
        (lambda: f"*Vertices {10**9}\n*Edges\n1 2\n", "of memory"),
        (lambda: f"# Nodes: {10**9} Edges: 1\n1 2\n", "of memory"),
        (lambda: "1 2\n" + "7" * 2**25, "line 2 is longer"),
        (lambda: gzip.compress(b"1 2\n" * 2**22) * 60, "unpacks to more"),
        (lambda: f"1 {10**18}\n", None),
    ],
    ids=["nodes", "memory", "pajek", "snap", "line", "bomb", "large id"],
)
def test_limits_under_a_memory_cap(tmp_path, content, message):
    content = content()
    (tmp_path / "g").write_bytes(content if isinstance(content, bytes) else content.encode())
    process = commands.start(
        "info",
        tmp_path / "g",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)),
    )
    _, errors = process.communicate()
    assert (
        (process.returncode, message in errors) == (2, True) if message else process.returncode == 0
    ), errors
