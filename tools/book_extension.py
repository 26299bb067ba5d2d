"""The book's own Sphinx additions: the verdict role, and two adjustments to the build."""

import os
from typing import Any

from docutils import nodes
from myst_nb.ext.glue.utils import PendingGlueReference
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole


class Verdict(SphinxRole):
    """{verdict}`chapter:key` shows what that chapter's check found, linked to its cell."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        chapter, key = self.text.split(":")
        found = PendingGlueReference(
            refdoc=f"book/{chapter}", key=f"claim-{key}", inline=True, gtype="text", fmt_spec=""
        )
        self.set_source_info(found)
        link = nodes.reference("", "", found, refuri=f"{chapter}.html#claim-{key}", internal=True)
        return [link], []


def _choose_execution(app: Sphinx, config: Any) -> None:
    if os.environ.get("BOOK_STORED_OUTPUTS"):
        config.nb_execution_mode = "off"


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's script twice, which is a console error. We do not use it."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}".lower()]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TQDM_DISABLE"] = "1"  # the chapters' kernels inherit it
    app.add_role("verdict", Verdict())
    app.connect("config-inited", _choose_execution)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
