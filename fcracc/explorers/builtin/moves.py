"""The control of a game in which the user is the allocator."""

from functools import partial
from typing import Any

import ipywidgets as widgets

from fcracc.explorers.framework import controls


class Moves(controls.Control, widgets.Label):
    """Holds as text the subproblems played so far: `most` of them, each from 1 to `count`."""

    disabled = False

    def __init__(self, count: int, most: int) -> None:
        super().__init__()
        self._count, self._most = count, most

    def put(self, value: Any) -> None:
        allowed = {str(number) for number in range(1, self._count + 1)}
        moves = value.split() if isinstance(value, str) else [str(move) for move in value]
        if len(moves) > self._most or not allowed.issuperset(moves):
            raise ValueError(
                f"moves must be at most {self._most} numbers from 1 to {self._count}, not {value!r}"
            )
        self.value = " ".join(moves)

    def setting(self) -> controls.Setting:
        return super().setting()._replace(text=f"moves = {self.value or 'none'}")

    def play(self, subproblem: int, _: Any = None) -> None:
        if len(played(self.value)) < self._most:
            self.put(f"{self.value} {subproblem}")

    def reset(self, _: Any = None) -> None:
        self.value = ""

    def buttons(self, label: str, width: str) -> widgets.HBox:
        """A button for each subproblem, with its number in the `label`, and one to start over."""
        buttons = []
        for number in range(1, self._count + 1):
            layout = {"width": width, "padding": "0"}
            buttons.append(widgets.Button(description=label.format(number), layout=layout))
            buttons[-1].on_click(partial(self.play, number))
        buttons.append(widgets.Button(description="Start over", layout={"width": "110px"}))
        buttons[-1].on_click(self.reset)
        return widgets.HBox(buttons, layout={"flex_flow": "row wrap"})


def played(moves: str) -> list[int]:
    return [int(move) - 1 for move in moves.split()]
