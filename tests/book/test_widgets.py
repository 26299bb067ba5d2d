import subprocess
import sys
from itertools import product

import pytest

from ssl_lib.book import plots, toys, widgets
from ssl_lib.book.widgets._control import Control
from ssl_lib.book.widgets._explorer import Explorer


@pytest.mark.slow
@pytest.mark.parametrize("name", widgets.__all__)
def test_the_two_ends_of_the_controls_give_different_pictures(name):
    explorer = getattr(widgets, name)
    first = {key: control.values[0] for key, control in explorer.controls.items()}
    last = {key: control.values[-1] for key, control in explorer.controls.items()}
    assert explorer.picture(**first) != explorer.picture(**last)


@pytest.mark.weekly
@pytest.mark.parametrize("name", widgets.__all__)
def test_every_corner_of_the_controls_draws(name):
    explorer = getattr(widgets, name)
    ends = [(control.values[0], control.values[-1]) for control in explorer.controls.values()]
    corners = [dict(zip(explorer.controls, corner, strict=True)) for corner in product(*ends)]
    # The first controls change fastest, as the last ones may name a graph that is slow to build.
    for corner in sorted(corners, key=lambda corner: str(list(corner.values())[::-1])):
        assert explorer.draw(**corner).axes


def test_text_from_a_user_stays_text():
    X, _, y = toys.path(3)
    awkward = r"<b>$\oops$"
    explorer = Explorer(
        lambda title: plots.panels(X, y, {title: y}, 1), title=Control(awkward, [awkward], awkward)
    )
    assert "<b>" not in explorer.player(awkward, awkward, title=None).data


@pytest.mark.parametrize("name", widgets.__all__)
def test_an_explorer_knows_the_name_that_its_player_tells_the_reader(name):
    assert getattr(widgets, name).name == name


@pytest.mark.slow
def test_without_ipywidgets_a_player_shows_and_live_controls_say_what_to_install():
    code = """if True:
        import sys
        sys.modules["ipywidgets"] = sys.modules["anywidget"] = None
        from ssl_lib.book import widgets
        widgets.squeezed.show("A caption.", "Three clusters.", gap=[3])
        widgets.squeezed.live()
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "HTML" in done.stdout
    assert "%pip install ipywidgets" in done.stderr.splitlines()[-1]
