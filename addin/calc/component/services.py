"""The UNO objects: the add-in, the job that meets each document, and the listener on it."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.task import XJob
from com.sun.star.util import XModifyListener

from .catalogue import DATA_POSITIONS, FUNCTION_OF_METHOD, SETTINGS, Catalogue
from .client import Worker, WorkerError
from .naming import ADD_IN, INTERFACE, JOB, SERVICE
from .reading import read_arguments
from .results import for_calc, refusal
from .review import Review
from .workbook import Workbook

_worker = Worker(SETTINGS["python"])
_watchers: dict[str, Watcher] = {}


class Watcher(unohelper.Base, XModifyListener, XCallback):
    """Has a document reviewed when Calc is next idle, once for any number of changes."""

    def __init__(self, context: Any, document: Any, identity: str) -> None:
        self.workbook = Workbook(document, DATA_POSITIONS)
        self._review = Review(self.workbook, DATA_POSITIONS)
        self._identity = identity
        self._later = context.getServiceManager().createInstance("com.sun.star.awt.AsyncCallback")
        self._waiting = self._reviewing = False
        document.addModifyListener(self)

    def loaded(self) -> None:
        self.workbook.forget()
        self._run(self._review.after_loading)

    def review_soon(self) -> None:
        if not (self._waiting or self._reviewing):
            self._waiting = True
            self._later.addCallback(self, None)

    def modified(self, event: Any) -> None:
        if not self._reviewing:
            self.workbook.forget()
            self.review_soon()

    def notify(self, data: Any) -> None:
        self._waiting = False
        if self._identity in _watchers:
            self._run(self._review.after_change)

    def disposing(self, event: Any) -> None:
        _watchers.pop(self._identity, None)

    def _run(self, review: Callable[[], None]) -> None:
        if self._reviewing:
            return
        self._reviewing = True
        try:
            review()
        except Exception:  # it must not stop a document from opening
            logging.getLogger(__name__).exception("The review of a document failed")
        finally:
            self._reviewing = False


def _watcher(context: Any, document: Any) -> Watcher | None:
    if not hasattr(document, "getSheets"):
        return None
    identity = document.RuntimeUID
    if identity not in _watchers:
        _watchers[identity] = Watcher(context, document, identity)
    return _watchers[identity]


def _answer(context: Any, function: str, document: Any, values: list[Any]) -> list[list[Any]]:
    def calculate(cells: list[Any]) -> list[list[Any]]:
        try:
            return _worker.call(function, cells)
        except WorkerError as error:
            return refusal(str(error))

    watcher = _watcher(context, document)
    if watcher is None:  # a macro's FunctionAccess: there are no cells
        return calculate(read_arguments(values))
    table = watcher.workbook.answer(function, values, calculate)
    if watcher.workbook.in_doubt:
        watcher.review_soon()
    return table


def _method(function: str) -> Callable[..., Any]:
    def method(self: AddIn, document: Any, *arguments: Any) -> Any:
        values = list(arguments)
        while values and values[-1] is None:
            values.pop()
        try:
            return for_calc(_answer(self.context, function, document, values))
        except Exception as error:  # Calc would show a bare #VALUE!
            logging.getLogger(__name__).exception("%s failed", function)
            return for_calc(
                refusal(
                    "The Calc extension met a fault of its own. Press Ctrl+Shift+F9, or run tvp "
                    f"doctor. ({error})"
                )
            )

    return method


class AddIn(unohelper.Base, Catalogue, uno.getClass(INTERFACE)):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self.context = context


for _name, _function in FUNCTION_OF_METHOD.items():
    setattr(AddIn, _name, _method(_function))


class OpenJob(unohelper.Base, XJob):
    def __init__(self, context: Any) -> None:
        self.context = context

    def execute(self, arguments: Any) -> None:
        environment = next(each.Value for each in arguments if each.Name == "Environment")
        document = next((each.Value for each in environment if each.Name == "Model"), None)
        if watcher := _watcher(self.context, document):
            watcher.loaded()


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(AddIn, SERVICE, (SERVICE, ADD_IN))
g_ImplementationHelper.addImplementation(OpenJob, JOB, (JOB,))
