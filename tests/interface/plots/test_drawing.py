"""Figures, images and files, from Python, the command line and worksheets."""

import pickle
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import pytest

import zderive
from support.commands import run
from zderive.plots.plot import Plot
from zderive.worksheets import running


@pytest.fixture(scope="module")
def locus():
    return zderive.plot_root_locus("K/(s(s+1))", T=1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_artists_hold_the_data_and_no_notes_overlap(locus):
    figure = locus.figure()
    (axes,), (panel,) = figure.axes, locus.panels
    (poles,) = (line for line in axes.lines if line.get_marker() == "x")
    assert tuple(poles.get_xdata()) == panel.having("poles")[0].x
    assert (axes.get_xlim(), axes.get_aspect()) == (panel.x_span, 1)
    keys = [text.get_text() for text in figure.legends[0].get_texts()]
    assert keys == ["poles", "zeros", "break points", "on the unit circle"]
    figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in axes.texts if "K = " in text.get_text()]
    assert len(boxes) == 4
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_control_is_held_from_each_sample():
    (held,) = zderive.plot_response("1/s", 0.5, 1, 2).figure().axes[1].lines
    assert (held.get_drawstyle(), list(held.get_ydata())) == ("steps-post", [0.5, 0.25, 0.125])


def test_labels_stay_text_and_curves_differ_without_colour():
    plot = zderive.plot_bode(["1/s", "2/s"], labels=r"$\frac$, _b", title="$x^$ --> <b>\x00")
    figure = plot.figure()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [r"$\frac$", "_b"]
    assert [line.get_linestyle() for line in figure.axes[0].lines] == ["-", "--"]
    assert not ElementTree.fromstring(plot.image("svg")).findall(".//{*}b")


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_images_depend_on_the_data_alone(locus, format, start, monkeypatch):
    first = locus.image(format)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert pickle.loads(pickle.dumps(locus)).image(format) == first
        assert matplotlib.rcParams["font.size"] == 30
    assert first.startswith(start)


def test_jupyter_gets_a_png(locus):
    image, size = locus._repr_png_()
    assert image.startswith(b"\x89PNG")
    assert 400 < size["width"] < 900


def test_without_matplotlib_a_plot_is_made_but_not_drawn(folder):
    code = (
        "import sys; sys.modules['matplotlib'] = None; import zderive; "
        "plot = zderive.plot_nyquist('1/z'); print(plot.title); plot.save('a.png')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "Nyquist plot\n"
    assert "pip install matplotlib" in done.stderr
    assert not list(folder.iterdir())


def test_the_command_saves_what_python_draws(folder):
    assert run('zderive plot-pole-zero "-1/z" --output a.SVG') == (0, "", "")
    assert (folder / "a.SVG").read_bytes() == zderive.plot_pole_zero("-1/z").image("svg")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("1/z", "-o/--output"), ("1/z -o a.jpg", ".png, .svg or .pdf"), ("1/z -o no/a.png", "folder"),
     ("K/z -o a.png", "value to K")],
)  # fmt: skip
def test_a_refused_command_leaves_files_alone(folder, arguments, words):
    (folder / "a.png").write_text("old")
    outcome = run(f"zderive plot-bode {arguments}")
    assert (outcome.status, words in outcome.err) == (2, True)
    assert [path.read_text() for path in folder.iterdir()] == ["old"]


def test_a_worksheet_makes_plots_but_no_files(folder):
    sheet = 'T = 1\nG = 1/(s+1)\nP = plot_bode([G, c2d(G)], labels="a, b")\n'
    plot = running.run(sheet + "P")[-1].value.result
    assert isinstance(plot, Plot)
    assert [curve.label for curve in plot.panels[0].having("curve")] == ["a", "b"]
    for line, words in (
        ('P.save("a.png")', "no field save"),
        ('plot_bode(G, output="a.png")', "no argument"),
    ):
        assert words in repr(running.run(sheet + line)[-1])
    assert not list(folder.iterdir())
