"""The playground's view in a running notebook, which asks the kernel for its frames."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from ._figure import loader


class Widget(anywidget.AnyWidget):
    _esm = f"{loader('playground/widget.js')}export default await loaded;"
    settings = traitlets.Dict().tag(sync=True)
    caption = traitlets.Unicode().tag(sync=True)

    def __init__(self, frame: Callable[..., Any], settings: dict[str, Any], caption: str) -> None:
        super().__init__(settings=settings, caption=caption)
        self._frame = frame
        self.on_msg(self._answer)

    def _answer(self, _: Any, question: dict[str, Any], buffers: Any) -> None:
        try:
            reply = {"frame": self._frame(question["problem"], question["sweep"])}
        except Exception as error:  # or the view would wait for ever
            reply = {"error": f"{type(error).__name__}: {error}"}
        self.send(reply | {"id": question["id"]})
