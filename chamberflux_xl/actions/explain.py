"""The button Explain this cell."""

from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.calculation.explain import explain


def press_explain(request: Request) -> Reply:
    return Reply("message", explain(request.book, request.selected.corner))
