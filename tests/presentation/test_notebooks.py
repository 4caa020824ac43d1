"""Results as a notebook shows them."""

import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import sis_gpu
from sis_gpu.presentation.tables import flat_tables

GRAPH = "rrn:n=100,k=4"
CALLS = {
    "scan": lambda: sis_gpu.scan(GRAPH, lambdas="0.2:0.5:9", relax=50, steps=50, seed=1),
    "run": lambda: sis_gpu.run(GRAPH, beta=0.4, steps=5, replicas=3, per_replica=True),
    "theory": lambda: sis_gpu.theory(GRAPH, beta="0.3,0.4", mu="0.5,1", per_node=True, steps=2),
    "thresholds": lambda: sis_gpu.theory(GRAPH),
    "fss": lambda: sis_gpu.fss("rrn:k=6", model="sir", sizes="50,100,200", sweeps=200, seed=1),
    "info": lambda: sis_gpu.info(GRAPH),
    "doctor": sis_gpu.doctor,
}


@pytest.mark.parametrize("name", CALLS)
def test_every_result_has_a_short_repr_a_table_frames_and_a_figure(name):
    result = CALLS[name]()
    assert len(repr(result)) < 250 and type(result).__name__ in repr(result)
    rows = ElementTree.fromstring(result._repr_html_()).findall("table/tr")
    assert len(rows) == 1 + len(result.to_pandas())
    for table, columns in flat_tables(result).items():
        assert list(result.to_pandas(table=table)) == list(columns)
    axes = Figure().subplots()
    if name == "doctor":
        with pytest.raises(sis_gpu.InputError, match="no figure"):
            result.plot(ax=axes)
    else:
        assert result.plot(ax=axes) is axes and axes.lines and axes.get_xlabel()
        axes.figure.draw_without_rendering()


def test_frames_and_figures_hold_the_results_values():
    scan, run, theory = (CALLS[name]() for name in ("scan", "run", "theory"))
    assert f"{scan.threshold.value:.5g}" in repr(scan)
    assert scan.to_pandas()["chi"].tolist() == scan.curve["chi"].tolist()
    assert scan.to_pandas("theory").set_index("theory")["lambda"]["qmf"] == 0.25
    for quantity, column in ((None, "chi"), ("rho", "rho")):
        line = scan.plot(Figure().subplots(), quantity=quantity).lines[0]
        assert np.array_equal(line.get_ydata(), scan.curve[column])
    counts = run.to_pandas("per_replica").pivot(index="replica", columns="time", values="infected")
    assert np.array_equal(counts, run.per_replica["infected"])
    nodes = theory.to_pandas("per_node").groupby(["mu", "lambda"])["mmca"].mean()
    assert nodes.tolist() == pytest.approx(theory.curves["mmca"])
    with pytest.raises(sis_gpu.InputError, match="choose from series, per_replica"):
        run.to_pandas("per_node")


def test_without_axes_a_figure_is_made():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    axes = CALLS["info"]().plot()
    assert pyplot.gcf() is axes.figure
    pyplot.close(axes.figure)


def test_a_name_stays_text(tmp_path):
    path = tmp_path / "<b>$x^$&.txt"
    path.write_text("1 2\n2 3\n")
    result = sis_gpu.run(path, beta=0.5, steps=2)
    page = result._repr_html_()
    assert "<b>" not in page and "$x^$" not in page
    assert path.name in "".join(ElementTree.fromstring(page).itertext())
    result.plot(Figure().subplots()).figure.draw_without_rendering()


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = CALLS["run"]()
    assert "<table>" in result._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_pandas()
