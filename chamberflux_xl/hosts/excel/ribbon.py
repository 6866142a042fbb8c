"""The ribbon tab."""

from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, tostring

from chamberflux_xl.actions.buttons import BUTTONS
from chamberflux_xl.hosts.excel.generated import CATEGORY

CALLBACK = "ChamberfluxButton"


def ribbon_xml() -> bytes:
    root = Element("customUI", xmlns="http://schemas.microsoft.com/office/2009/07/customui")
    tab = SubElement(SubElement(SubElement(root, "ribbon"), "tabs"), "tab", id="cfTab", label=CATEGORY)
    group = SubElement(tab, "group", id="cfGroup", label="Chamber fluxes")
    for menu, members in groupby(BUTTONS.values(), lambda button: button.menu):
        buttons, parent = list(members), group
        if menu:
            first = buttons[0]
            parent = SubElement(
                group, "menu", id=f"cfMenu_{first.key}", label=menu, size="large", imageMso=first.icon
            )
        for button in buttons:
            look = {} if menu else {"size": "large", "imageMso": button.icon}
            attributes = {"id": f"cf_{button.key}", "label": button.label, "supertip": button.tip, **look}
            SubElement(parent, "button", attributes | {"tag": button.key, "onAction": CALLBACK})
    return tostring(root, encoding="utf-8")
