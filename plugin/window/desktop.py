"""The menu, the toolbar button and the locator's filter, and what they start."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsLocatorFilter, QgsLocatorResult, QgsProject, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ...algorithms.run.base import ICON, Algorithm
from ...algorithms.run.help import manual_url
from ...engine.messages import tr
from ...reports.manual import pages
from .. import translations
from ..provider import NAME
from .dialogs import dress_open_dialogs, open_dialogs

ALWAYS_EXACT = "jtsk_toolbox/exact_new_projects"
_DAILY = ("reproject", "transformlist", "transformfile", "addheights", "exportlist")
_BESSEL = ("EPSG:7004", "bessel", "PARAMETER:6377397")


class Desktop(QObject):
    """All that the plugin adds to the window. What needs numpy is loaded on first use."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._parts: Any = None
        self.menu = self._menu()
        iface.mainWindow().menuBar().insertMenu(
            iface.firstRightStandardMenu().menuAction(), self.menu
        )
        button = QToolButton()
        button.setIcon(QIcon(str(ICON)))
        button.setText("JTSK")
        button.setToolTip(NAME)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setMenu(self.menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._toolbar = iface.addToolBar(NAME)
        self._toolbar.setObjectName("JtskToolbar")
        self._toolbar.addWidget(button)
        self._locator = _Locator(self.parts)
        iface.registerLocatorFilter(self._locator)

        self._dress = self._later(dress_open_dialogs, 0)
        Algorithm.before_dialog.append(self._dress.start)
        # The dialog of a batch asks the algorithm nothing.
        QgsApplication.instance().focusWindowChanged.connect(self._window_changed)
        self._check = self._later(self._check_map, 300)
        project = QgsProject.instance()
        for signal in (project.layersAdded, project.crsChanged, project.transformContextChanged):
            signal.connect(self._map_changed)
        project.layersRemoved.connect(self._map_changed)
        project.cleared.connect(self._project_closed)
        iface.newProjectCreated.connect(self._project_created)
        iface.initializationCompleted.connect(self._project_created)

    def remove(self) -> None:
        """Leave nothing behind. Qt ends the connections of an object that is deleted."""
        Algorithm.before_dialog.clear()
        for dialog in open_dialogs():
            dialog.close()
        self._iface.deregisterLocatorFilter(self._locator)
        if self._parts is not None:
            self._parts.remove()
        for owned in (self._toolbar, self.menu, self):
            sip.delete(owned)

    def parts(self) -> Any:
        """The point panel and the watch on the map."""
        if self._parts is None:
            from .parts import Parts

            self._parts = Parts(self._iface, self._always)
        return self._parts

    def _menu(self) -> QMenu:
        menu = QMenu("&JTSK", self._iface.mainWindow())
        menu.setObjectName("JtskMenu")

        def add(text: str, call: Callable[[], Any], to: QMenu = menu) -> Any:
            action = to.addAction(text)
            action.triggered.connect(lambda: call())
            return action

        provider = QgsApplication.processingRegistry().providerById("jtsk")
        for algorithm in filter(None, map(provider.algorithm, _DAILY)):
            add(f"{algorithm.displayName()}…", partial(_open, algorithm.id()))
        add(tr("Point panel"), lambda: self.parts().panel().open()).setObjectName("panel")
        menu.addSeparator()
        others = menu.addMenu(tr("All tools"))
        groups: dict[str, QMenu] = {}
        for algorithm in sorted(provider.algorithms(), key=lambda a: (a.group(), a.displayName())):
            if algorithm.group() not in groups:
                groups[algorithm.group()] = others.addMenu(algorithm.group())
            call = partial(_open, algorithm.id())
            add(f"{algorithm.displayName()}…", call, groups[algorithm.group()])
        menu.addSeparator()
        add(tr("Use exact transformations in this project"), lambda: self.parts().map.make_exact())
        self._always = menu.addAction(tr("Use them in every new project"))
        self._always.setCheckable(True)
        self._always.setChecked(QgsSettings().value(ALWAYS_EXACT, False, bool))
        self._always.toggled.connect(lambda is_on: QgsSettings().setValue(ALWAYS_EXACT, is_on))
        menu.addSeparator()
        add(tr("Quick start"), lambda: _browse(pages.quick_start()))
        add(tr("Contents of the manual"), lambda: _browse(pages.CONTENTS))
        languages = menu.addMenu("Language / Jazyk")
        for index, name in enumerate(translations.options()):
            add(name, partial(self._choose_language, index), languages)
        return menu

    def _later(self, call: Callable[[], None], milliseconds: int) -> QTimer:
        timer = QTimer(self, singleShot=True, interval=milliseconds)
        timer.timeout.connect(call)
        return timer

    def _choose_language(self, index: int) -> None:
        translations.choose(index)
        # In both, since the user may not read the present one.
        text = "Jazyk sa zmení po reštarte QGIS. / The language changes when QGIS is restarted."
        self._iface.messageBar().pushInfo(NAME, text)

    def _window_changed(self, *_: Any) -> None:
        self._dress.start()

    def _map_changed(self, *_: Any) -> None:
        self._check.start()

    def _check_map(self) -> None:
        project = QgsProject.instance()
        systems = [project.crs(), *(layer.crs() for layer in project.mapLayers().values())]
        is_mixed = any(crs.isValid() and crs != systems[0] for crs in systems)
        has_bessel = any(crs.ellipsoidAcronym().startswith(_BESSEL) for crs in systems)
        if self._parts is not None or (is_mixed and has_bessel):
            self.parts().map.check()

    def _project_closed(self) -> None:
        if self._parts is not None:
            self._parts.map.forget()

    def _project_created(self) -> None:
        if self._always.isChecked() and not QgsProject.instance().fileName():
            self.parts().map.set_up_new_project()


class _Locator(QgsLocatorFilter):
    """Jumps to a typed point."""

    def __init__(self, parts: Callable[[], Any]) -> None:
        super().__init__()
        self._parts = parts

    def clone(self) -> _Locator:
        return _Locator(self._parts)

    def name(self) -> str:
        return "jtsk_point"

    def displayName(self) -> str:
        return tr("Point in S-JTSK or ETRS89")

    def prefix(self) -> str:
        return "jtsk"

    def priority(self) -> Any:
        return QgsLocatorFilter.Priority.Highest

    def flags(self) -> Any:
        return QgsLocatorFilter.Flag.FlagFast  # which keeps it in the main thread

    def fetchResults(self, text: str, context: Any, feedback: Any) -> None:
        if re.search(r"\d\d\D+.*\d\d", text[:200]):
            # Numbered, since QGIS 3.40 sorts by the label alone, and Enter takes the first.
            for number, (label, plane) in enumerate(self._parts().readings(text), 1):
                result = QgsLocatorResult(self, f"{number}. {label}", f"{plane} {text}")
                result.icon = QIcon(str(ICON))
                self.resultFetched.emit(result)

    def triggerResult(self, result: Any) -> None:
        data = result.userData() if callable(result.userData) else result.userData
        plane, _, text = data.partition(" ")
        self._parts().panel().go_to(text, plane)


def _open(algorithm: str) -> None:
    from processing.tools.general import createAlgorithmDialog

    createAlgorithmDialog(algorithm).show()


def _browse(page: str) -> None:
    QDesktopServices.openUrl(QUrl(manual_url(page)))
