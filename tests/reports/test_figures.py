"""What holds for every figure: the choice of axes, the files, and names as text."""

import subprocess
import sys
from io import BytesIO
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.experiments import compare, examples, plot, solve, stress
from lotsim.reports.figures import caption, check_figure_path, draw, kinds, save_figure, svg
from lotsim.scenarios import InputError, Scenario

NAMES = ["<b>x</b>", r"$a_b\nonsense$", "_x", "50%", "long " * 40 + "end", "倉庫\U00010000"]


@pytest.fixture(scope="module")
def trajectory():
    return plot("screening-rework", cycles=1)


def shops(names):
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": 10}
    return Scenario.read(
        {
            "buyers": [{"name": name, "demand": 100, "order_cost": 1} for name in names],
            "policy": {"buyers": dict.fromkeys(names, rule)},
        }
    )


def test_listing_figures_imports_no_matplotlib_and_drawing_imports_no_pyplot():
    code = """
import sys
from lotsim.experiments import solve
from lotsim.reports import figures
result = solve("screening-rework")
print(figures.kinds(result), bool(figures.caption(result)), "matplotlib" in sys.modules)
figures.svg(result)
print("matplotlib.pyplot" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["['cost', 'membership'] True False", "False"]


def test_a_result_with_no_figure_says_so():
    assert kinds(examples()) == []
    with pytest.raises(InputError, match="has no figure"):
        draw(examples())


def test_an_unknown_kind_lists_the_choices():
    with pytest.raises(InputError, match="'pie'; choose from cost, membership"):
        caption(solve("screening-rework"), "pie")


def test_the_users_axes_are_drawn_on_and_returned(trajectory):
    one, two = Figure().subplots(), Figure().subplots(2)
    assert draw(trajectory, ax=one) is one
    assert [text.get_text() for text in one.get_legend().get_texts()] == ["vendor", "shop"]
    assert draw(trajectory, ax=two) is two
    assert [ax.get_title("left") for ax in two] == ["vendor", "shop"]


@pytest.mark.parametrize(
    "unfit",
    [lambda f: f, lambda f: f.subplots(3), lambda f: [], lambda f: f.add_subplot(polar=True)],
)
def test_unfit_axes_are_refused_with_the_choices(trajectory, unfit):
    with pytest.raises(InputError, match="ax: must be one matplotlib Axes, or 2 of them"):
        draw(trajectory, ax=unfit(Figure()))


def test_new_axes_show_in_a_notebook(trajectory):
    single = draw(solve("screening-rework"))
    assert isinstance(single, Axes)
    assert single._repr_png_()[:4] == draw(trajectory)._repr_png_()[:4] == b"\x89PNG"


@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<svg"), ("a.Pdf", b"/FontFile2")]
)
def test_a_file_is_the_same_every_time_and_leaves_settings_alone(
    trajectory, tmp_path, monkeypatch, name, mark
):
    before, path, saved = dict(dict.items(matplotlib.rcParams)), tmp_path / name, set()
    for clock in ("0", "1000000"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", clock)
        save_figure(trajectory, path)
        saved.add(path.read_bytes())
    assert len(saved) == 1 and mark in saved.pop()
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_a_bad_path_or_kind_writes_nothing(trajectory, tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        check_figure_path(tmp_path / "a.jpg")
    with pytest.raises(InputError, match="cannot be written"):
        check_figure_path(tmp_path / "missing" / "a.png")
    with pytest.raises(InputError, match="unknown kind"):
        save_figure(trajectory, tmp_path / "a.png", "pie")
    assert not list(tmp_path.iterdir())


def test_names_stay_text_in_titles():
    result = plot(shops(NAMES), cycles=1)
    titles = [ax.get_title("left") for ax in draw(result)]
    assert titles[:4] == ["<b>x</b>", r"\$a_b\nonsense\$", "_x", "50%"]
    assert len(titles[4]) <= 44 and titles[4].endswith("end")
    assert not [tag for tag in ElementTree.fromstring(svg(result)).iter() if tag.tag.endswith("}b")]


def test_names_stay_text_in_legends_and_rows():
    legend = draw(plot(shops(NAMES), cycles=1), ax=Figure().subplots())
    rows = draw(compare(alternatives={name: shops(["a"]) for name in [*NAMES, "\0"]}, workers=1))
    for ax, texts in ((legend, legend.get_legend().get_texts()), (rows, rows.get_yticklabels())):
        ax.figure.savefig(BytesIO(), dpi=30)  # a missing glyph would warn, and so fail
        assert {"<b>x</b>", "_x", "50%"} <= {text.get_text().strip() for text in texts}


def test_a_legend_is_clear_of_the_data_and_inside_the_figure():
    vary = {"buyers.shop.lead_time": ["1 day", "2 days"], "vendor.setup_cost": [300, 400]}
    ax = draw(stress("screening-rework", vary, workers=1))
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert box.y0 >= ax.bbox.y1
    assert box.x1 <= ax.figure.bbox.x1 and box.y1 <= ax.figure.bbox.y1
