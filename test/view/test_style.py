"""Figures and plots that are fit for a paper."""

import re
import warnings

import pytest
from PIL import Image

from etsp_assignment import EtspError, simulate
from etsp_assignment.view.style import checked_font

pytestmark = pytest.mark.usefixtures("plot")
SWEEP = "sweep --strategy etsp swift --n 2 4 8 --v 1 --seeds 2 --workers 1"


def words_in(path):
    found = re.findall(r"<text[^>]*font[^>]*?([\d.]+)px[^>]*>([^<]*)<", path.read_text())
    return {text: float(size) for size, text in found}


@pytest.mark.parametrize(
    "command", ["view run.jsonl --out", f"{SWEEP} --plot"], ids=["run", "sweep"]
)
def test_one_column_as_pdf_png_and_svg(etsp, tmp_path, command):
    for name in ("a.pdf", "a.png", "a.svg", "bare.svg --hide title --hide labels --hide legend"):
        assert etsp(f"{command} {name} --size column")[0] == 0
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert (b"/Type3" in pdf, b"/FontFile2" in pdf) == (False, True)
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    with Image.open(tmp_path / "a.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (1050, 300)
    full, bare = words_in(tmp_path / "a.svg"), words_in(tmp_path / "bare.svg")
    assert min(size for text, size in full.items() if not text.isdigit()) >= 7
    assert any("r =" in text.replace("\xa0", " ") for text in full)
    assert not any("=" in text for text in bare)


def test_a_log_axis_says_so_and_the_optimum_is_drawn_as_in_the_legend(etsp, tmp_path):
    etsp(f"{SWEEP} --plot a.svg")
    assert "n (log scale)" in words_in(tmp_path / "a.svg")
    dashed = re.findall(r'style="([^"]*stroke-dasharray[^"]*)"', (tmp_path / "a.svg").read_text())
    assert (len(dashed), len(set(dashed))) == (3, 1)  # once in each panel, and in the legend


def test_paths_differ_and_3d_axes_are_labelled():
    (axes,) = simulate(n=12, dim=3, v=1).plot(hide=["ring"]).axes
    paths = axes.collections[1]
    looks = zip(map(tuple, paths.get_colors()), map(str, paths.get_linestyles()), strict=True)
    assert len(set(looks)) == 12
    assert [text.get_text()[:2] for text in axes.texts[:3]] == ["x:", "y:", "z:"]


def test_letters_that_the_font_lacks_get_one_warning(tmp_path):
    result = simulate("[{name: 倉庫, x: 0, y: 0}]", [[1, 0]])
    with pytest.warns(UserWarning, match="the font has no") as caught:
        result.save(tmp_path / "a.png", size="column")
    assert len(caught) == 1
    result.save(tmp_path / "a.svg")
    assert "倉庫" in (tmp_path / "a.svg").read_text()
    with pytest.raises(EtspError, match="hide takes title"):
        result.plot(hide="tittle")


def test_the_check_of_the_font_lets_other_warnings_through():
    with pytest.warns(UserWarning, match="too small"), checked_font():
        warnings.warn("the figure is too small", stacklevel=1)


def test_a_figure_shows_targets_that_are_unknown_and_gone(etsp, tmp_path):
    job = "--targets [[0,0],[9,0]] --starts [[0,1]] --known [[0]] --record run.jsonl"
    etsp(f'simulate {job} --changes [{{"time":9,"targets":[[0,2]]}}]')
    etsp("view run.jsonl --time 1 --out early.svg")
    etsp("view run.jsonl --out late.svg")
    early, late = (words_in(tmp_path / name) for name in ("early.svg", "late.svg"))
    assert {"target that none knows", "0 of 2 held at 1.0 s"} <= early.keys()
    assert ("former target" in early, "former target" in late) == (False, True)
