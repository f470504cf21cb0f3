"""Run the built add-in's VBA in pyOpenVBA's interpreter, against its model of Excel.

Stand-ins supply what that model lacks: Windows, xlwings' DLL, COM's conversions, links, Esc, Protected
View, the function wizard and charts. Python's side is xlwings' real server object
(tests.support.xlwings_com).
"""

import datetime
import functools
import re
import time
from types import SimpleNamespace

from oletools.olevba import VBA_Parser
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import ExcelApplication, Workbook

from addin.excel.xlam import build_addin
from tests.support.excel_model import ERROR_HANDLER, INTERRUPT, MacroEnded
from tests.support.xlwings_com import OMITTED, com_error

HOME = r"C:\Users\Zoë 山田\AppData\Local"
ADDIN_FOLDER = r"C:\Users\Zoë 山田\AppData\Roaming\Microsoft\Excel\XLSTART"
COLLEAGUES_ADDIN = r"C:\Users\O'Neil\XLSTART\tvp-excel.xlam"
DOCUMENTS = r"C:\Users\Zoë 山田\Documents"
PYTHON = rf"{HOME}\R&D's python"
SETTINGS = f"interpreter={PYTHON}\\Scripts\\pythonw.exe\r\nlibraries={PYTHON}\r\n"

_DLLS = """
Public Function XLPyDLLActivateAuto(ByRef result, ByVal config, ByVal mode)
    XLPyDLLActivateAuto = StandIn.Activate(config, mode)
    If XLPyDLLActivateAuto = 0 Then Set result = StandIn.Server Else result = StandIn.StartFailure
End Function
Public Function LoadLibraryW(ByVal fileName)
    LoadLibraryW = StandIn.Load(fileName)
End Function
Public Function GetActiveWindow()
End Function
Public Function GetClassNameA(ByVal handle, ByRef buffer, ByVal size)
    buffer = StandIn.WindowClass & vbNullChar
End Function
Public Sub Sleep(ByVal milliseconds)
    StandIn.Sleep milliseconds
End Sub
Public Function StrPtr(ByVal text)
    StrPtr = text
End Function
"""


def read_modules(content, name):
    """Source by file name, as olevba reads it."""
    return {file: code for _, _, file, code in VBA_Parser(name, data=content).extract_macros()}


@functools.cache
def addin_modules():
    return read_modules(build_addin(["Oya", "Blank"]), "tvp-excel.xlam")


class Thing(vba.VBAObject):
    """A VBA object whose members are the given values and functions."""

    def __init__(self, **members):
        self.members = {name.lower(): member for name, member in members.items()}

    def vba_get(self, name, args=(), named=None):
        member = self.members[name.lower()]
        return member(*args, **(named or {})) if callable(member) else member

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        self.members[name.lower()] = value


class Recorder(Thing):
    """Accepts any member, and notes what is assigned."""

    def __init__(self, log, path=""):
        self.log, self.path = log, path

    def vba_get(self, name, args=(), named=None):
        return Recorder(self.log, f"{self.path}.{name}")

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        self.log.append((f"{self.path}.{name}", value))


def to_python(value):
    """What pywin32 makes of a VARIANT."""
    if isinstance(value, vba.VBAArray):
        axes = [range(low, high + 1) for low, high in value.bounds]
        if len(axes) == 1:
            return tuple(map(to_python, value.elements()))
        return tuple(tuple(to_python(value.get([r, c])) for c in axes[1]) for r in axes[0])
    if isinstance(value, vba.VBAErrorValue):
        return com_error(value.number)
    assert not isinstance(value, vba.VBAObject), "an object would cross COM"
    if isinstance(value, vba.VBAInt):
        return int(value)
    return OMITTED if value is vba.MISSING else None if value is vba.EMPTY else value


def to_variant(value):
    """What pywin32 makes of a result."""
    if isinstance(value, list) and isinstance(value[0], list):
        columns = [to_variant(cell) for column in zip(*value, strict=True) for cell in column]
        return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=columns)
    if isinstance(value, list):
        return vba.VBAArray([(0, len(value) - 1)], items=list(map(to_variant, value)))
    if isinstance(value, datetime.datetime):
        return vba.VBADate.from_datetime(value.astimezone(datetime.UTC).replace(tzinfo=None))
    assert type(value) in (int, float, str, bool), f"COM cannot carry {value!r}"
    return vba.VBAInt(value, "Long") if type(value) is int else value


def extend(target, **members):
    """Give one object of the Excel model more members."""
    own, own_assign, more = target.vba_get, target.vba_set, Thing(**members)

    def get(name, args=(), named=None):
        return (more.vba_get if name.lower() in more.members else own)(name, args, named)

    def assign(name, *values, **named):
        (more.vba_set if name.lower() in more.members else own_assign)(name, *values, **named)

    target.vba_get, target.vba_set = get, assign


class Desk:
    """Excel with the add-in loaded and one workbook open. Its attributes record or steer the stand-ins."""

    def __init__(self, server, modules=None):
        self.server = server
        self.settings, self.start_failure = SETTINGS, ""
        self.window_class, self.new_button = "XLMAIN", True
        self.starts, self.loaded, self.calls, self.described = [], [], [], []
        self.full_calculations = self.protected_windows = 0
        self.while_sleeping = lambda: None
        self.chosen_file, self.programs = False, []
        self.shell = Thing(
            CurrentDirectory=DOCUMENTS,
            Run=lambda command, window, wait: self.programs.append(command),
            ExpandEnvironmentStrings=lambda text: text.replace("%LOCALAPPDATA%", HOME),
        )
        self.excel = ExcelApplication()
        self.addin = self.excel.application._this_workbook = Workbook(
            self.excel.application, "tvp-excel.xlam"
        )
        extend(self.addin, IsAddin=True, FullName=rf"{ADDIN_FOLDER}\tvp-excel.xlam")
        self.book = self.adopt(self.excel.add_workbook())
        self.sheet = self.excel.sheet(1)
        self._stand_in_for_the_rest()
        self.excel.add_module(_DLLS, name="Dlls")
        for file, source in (modules or addin_modules()).items():
            name, _, kind = file.partition(".")
            kind = {"bas": "standard", "cls": "document" if name == "ThisWorkbook" else "class"}[kind]
            if name != "Sheet1":
                # The interpreter calls no DLL and has no events: tests call the handlers.
                source = re.sub(r"Private Declare .*|WithEvents ", "", source)
                self.excel.add_module(source, name=name, kind=kind)

    def adopt(self, book, links=()):
        """Add the members that the model's workbooks lack. Changed links gather in `book.relinked`."""
        book.relinked, compute = [], book.calculator._computed

        def compute_or_name_error(*place):  # as Excel shows a function in a file that it lacks
            try:
                return compute(*place)
            except vba.VBAUnsupportedError:
                return vba.VBAErrorValue(2029)

        book.calculator._computed = compute_or_name_error
        extend(
            book,
            IsAddin=False,
            LinkSources=lambda kind: to_variant(list(links)) if links else vba.EMPTY,
            ChangeLink=lambda old, new, kind: book.relinked.append((old, new)),
        )
        return book

    def evaluate(self, expression):
        """A VBA expression's value as rows, with an error cell as "Error 2042" and so on."""
        self.excel.add_module(f"Function Probe()\nProbe = {expression}\nEnd Function", name="Probing")
        value = self.excel.run("Probe")
        rows = [[value]] if not isinstance(value, list) else value if isinstance(value[0], list) else [value]
        return [[repr(cell) if isinstance(cell, vba.VBAErrorValue) else cell for cell in row] for row in rows]

    def fill(self, corner, rows):
        block = self.sheet.sheet.vba_get("Range", [corner])
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row, 1):
                if cell is not None:
                    block.vba_get("Cells", [r, c]).vba_set("Value2", cell)

    def click(self, control, tag=""):
        button = Thing(ID=control, Tag=tag)
        button.vba_type_name = "IRibbonControl"
        self.excel.run("TvpRibbonAction", button)

    def press_esc(self):
        """What Esc does to the running macro."""
        mode = self.excel.application.vba_get("EnableCancelKey")
        if mode == INTERRUPT:
            raise MacroEnded
        if mode == ERROR_HANDLER:
            raise vba.VBARuntimeError(18, "User interrupt occurred")

    @property
    def state(self):
        """The settings that a macro must leave as they were."""
        excel = self.excel.application
        settings = excel.enable_events, excel.calculation, excel.status_bar, excel.vba_get("EnableCancelKey")
        return *settings, self.shell.vba_get("CurrentDirectory")

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.excel.dialogs]

    def _stand_in_for_the_rest(self):
        path = rf"{HOME}\tvp-excel\excel-settings.txt"
        files = Thing(
            FileExists=lambda name: name == path and self.settings is not None,
            OpenTextFile=lambda name, mode, create, form: Thing(ReadAll=self.settings, Close=vba.EMPTY),
        )
        stand_in = Thing(
            Activate=self._activate,
            Server=Thing(CallUDF=self._call),
            StartFailure=lambda: self.start_failure,
            WindowClass=lambda: self.window_class,
            Sleep=lambda milliseconds: time.sleep(milliseconds / 1000) or self.while_sleeping(),
            Load=lambda name: self.loaded.append(name) or 1,
        )
        host = self.excel.interpreter.host
        host.create = {"WScript.Shell": self.shell, "Scripting.FileSystemObject": files}.__getitem__
        own = host.global_object
        host.global_object = lambda name: stand_in if name == "standin" else own(name)
        extend(
            self.excel.application,
            CommandBars=lambda name: Thing(Controls=lambda index: Thing(Enabled=self.new_button)),
            EnableCancelKey=INTERRUPT,
            ProtectedViewWindows=Thing(Count=lambda: self.protected_windows),
            GetOpenFilename=self._choose_file,
            MacroOptions=self._describe,
            CalculateFull=lambda: setattr(self, "full_calculations", self.full_calculations + 1),
        )

    def _choose_file(self, *_):
        self.shell.vba_set("CurrentDirectory", r"C:\Downloads")  # as the dialog does
        return self.chosen_file

    def _activate(self, command, mode):
        folder = self.shell.vba_get("CurrentDirectory")
        self.starts.append(SimpleNamespace(command=command, mode=int(mode), folder=folder))
        return vba.VBAInt(bool(self.start_failure), "Long")

    def _call(self, *values):
        self.calls.append(tuple(map(to_python, values)))
        try:
            return to_variant(self.server.CallUDF(*self.calls[-1]))
        except (OSError, ImportError) as error:
            raise vba.VBARuntimeError(1000, f"{error}\nTraceback") from None

    def _describe(self, **options):
        if self.excel.application.active_book is None:
            raise vba.VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook.")
        self.described.append({name.lower(): to_python(value) for name, value in options.items()})
