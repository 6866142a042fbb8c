"""The buttons that open a new workbook: a template, or Help."""

from chamberflux_xl.actions.request import Reply, Request
from chamberflux_xl.actions.templates import Template
from chamberflux_xl.sheets.help import help_book
from chamberflux_xl.sheets.saving import to_bytes


def press_new(template: Template, request: Request) -> Reply:
    return Reply("open", path=request.file(template.file_name, template.content()))


def press_help(request: Request) -> Reply:
    return Reply("open", path=request.file("Help.xlsx", to_bytes(help_book())))
