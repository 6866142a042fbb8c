"""Runs in the system's Python, beside a headless LibreOffice. Each input line is a call of a function below."""

import json
import queue
import sys
import time
from pathlib import Path

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(600):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Driver:
    def __init__(self, context):
        self.create = lambda name: context.ServiceManager.createInstanceWithContext(name, context)
        self.desktop, self.document = self.create("com.sun.star.frame.Desktop"), None

    def _cell(self, place):
        sheet, _, address = place.partition("!")
        return self.document.Sheets.getByName(sheet).getCellRangeByName(address)

    def open(self, path):
        """Stored values are trusted on loading, so all is calculated again."""
        self.close_all()
        always_run_macros = uno.Any("short", 4)
        self.document = self.desktop.loadComponentFromURL(
            Path(path).as_uri(), "_blank", 0, properties(MacroExecutionMode=always_run_macros)
        )
        self.document.calculateAll()

    def save(self, path):
        self.document.storeToURL(Path(path).as_uri(), properties(FilterName="Calc MS Excel 2007 XML"))

    def enter(self, place, text):
        self._cell(place).setFormula(text)

    def shown(self, place):
        cell = self._cell(place)
        return cell.String if cell.getError() or not cell.Value else cell.Value

    def errors(self):
        found = (sheet.queryFormulaCells(4).getRangeAddressesAsString() for sheet in self.document.Sheets)
        return [addresses for addresses in found if addresses]

    def charts(self, sheet):
        """For each chart, the name and the numbers of its first series."""
        found = []
        for chart in self.document.Sheets.getByName(sheet).Charts:
            kind = chart.EmbeddedObject.getFirstDiagram().getCoordinateSystems()[0].getChartTypes()[0]
            series = kind.getDataSeries()[0].getDataSequences()[-1]
            label = series.getLabel()
            found.append([list(label.getData()) if label else [], list(series.getValues().getData())])
        return found

    def chart_corners(self, sheet):
        return [
            [shape.Position.X, shape.Position.Y] for shape in self.document.Sheets.getByName(sheet).DrawPage
        ]

    def run(self, code):
        """For a step that one test needs. Returns what the code calls `result`."""
        names = {"document": self.document, "cell": self._cell, "uno": uno, "properties": properties}
        exec(code, names)
        return names.get("result")

    def press(self, key, selection, *files):
        arguments = properties(Files=tuple(Path(file).as_uri() for file in files)) if files else ()
        if selection:
            self.document.CurrentController.select(self._cell(selection))
        helper = self.create("com.sun.star.frame.DispatchHelper")
        return helper.executeDispatch(
            self.document.CurrentController.Frame, f"org.chamberflux:{key}", "", 0, arguments
        ).Result

    def click(self, sheet):
        """Run the macro that the sheet's form button is bound to."""
        (event,) = self.document.Sheets.getByName(sheet).DrawPage.Forms.getByIndex(0).getScriptEvents(0)
        self.document.getScriptProvider().getScript(event.ScriptCode).invoke((), (), ())

    def turn_to_the_new_document(self):
        (self.document,) = (document for document in self.desktop.Components if document != self.document)
        return self.document.URL

    def menu(self):
        provider = self.create("com.sun.star.configuration.ConfigurationProvider")
        path = properties(nodepath="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar/org.chamberflux")

        def urls(node):
            items = [node.Submenu.getByName(name) for name in sorted(node.Submenu.ElementNames)]
            return [url for item in items for url in urls(item) or [item.URL]]

        return urls(
            provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", path)
        )

    def close_all(self):
        for document in list(self.desktop.Components):
            document.close(True)

    def quit(self):
        self.desktop.terminate()


class Call(unohelper.Base, XCallback):
    def __init__(self, name, arguments):
        self.name, self.arguments, self.reply = name, arguments, queue.Queue()

    def notify(self, _data):
        try:
            self.reply.put({"value": getattr(driver, self.name)(*self.arguments)})
        except Exception as error:
            self.reply.put({"error": repr(error)})


driver = Driver(connect(sys.argv[1]))
# On LibreOffice's main thread, as a user's clicks are. From another, closing a window can crash it.
main_thread = driver.create("com.sun.star.awt.AsyncCallback")
for line in sys.stdin:
    name, *arguments = json.loads(line)
    call = Call(name, arguments)
    if name == "quit":
        call.notify(None)
    else:
        main_thread.addCallback(call, None)
    print(json.dumps(call.reply.get(timeout=600)), flush=True)
