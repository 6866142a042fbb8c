from chamberflux_xl.actions.buttons import press
from chamberflux_xl.actions.request import SNAPSHOT, Request


def pressed(key, folder, content, sheet="", selection="A1", **host):
    (folder / SNAPSHOT).write_bytes(content)
    return press(key, Request(folder, sheet, selection, **host))
