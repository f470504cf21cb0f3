"""`tvp build`, `install`, `uninstall` and `doctor`, against a temporary home."""

import re
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from addin.calc import install as calc
from addin.excel import diagnosis, registry
from addin.excel.places import Places, Settings
from addin.excel.xlam import build_addin
from tests.support.excel_vba import Desk
from tests.support.xlwings_com import windows_xlwings
from workbook_templates.catalog import TEMPLATES
from workbook_templates.cli import doctor, hosts, install, main
from workbook_templates.lite.conversion import BUILT_MAIN


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A Windows user with an awkward name, Excel, and no LibreOffice. The slow builders are stand-ins."""
    user = tmp_path / "Zoë 山田 & Co"
    python = user / "my python"
    python.mkdir(parents=True)
    for name in ("python.exe", "pythonw.exe", "tvp.exe", "xlwings32-0.37.8.dll", "xlwings64-0.37.8.dll"):
        (python / name).touch()
    found = SimpleNamespace(user=user, python=python, done=[], libreoffice=None)
    monkeypatch.setenv("APPDATA", str(user / "Roaming"))
    monkeypatch.setenv("LOCALAPPDATA", str(user / "Local"))
    monkeypatch.setattr("addin.excel.places.sys", SimpleNamespace(executable=str(python / "python.exe")))
    own = sysconfig.get_path
    monkeypatch.setattr(
        sysconfig, "get_path", lambda name, *more: python if name in ("data", "scripts") else own(name, *more)
    )
    monkeypatch.setattr(hosts, "on_windows", lambda: True)
    monkeypatch.setattr(
        registry, "values", lambda key: {"": "EXCEL.EXE"} if key.endswith("excel.exe") else {}
    )
    monkeypatch.setattr(calc, "find_libreoffice", lambda: found.libreoffice)
    for module, name in ((calc, "install"), (calc, "uninstall"), (install, "warm_up")):
        monkeypatch.setattr(module, name, lambda *_, name=name: found.done.append(name) or f"Calc {name}")
    monkeypatch.setattr(install, "build_self_test", lambda: b"self-test")
    for stem in TEMPLATES:
        monkeypatch.setitem(TEMPLATES, stem, stem.encode)
    found.places = Places.of_user()
    return found


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_install_puts_everything_where_excel_and_the_vba_look(home, capsys):
    assert main(["install"]) == 0
    addin = home.user / "Roaming/Microsoft/Excel/XLSTART/tvp-excel.xlam"
    assert files(addin.parent) == {addin: build_addin(TEMPLATES)}
    folder = home.user / "Local/tvp-excel"
    assert {path.stem for path in files(folder / "workbooks")} == {*TEMPLATES, "Self-test"}
    assert home.done == ["warm_up"]
    printed = capsys.readouterr().out
    assert all(words in printed for words in (str(addin), "Compiling", "Self-test.xlsx"))
    assert "Warning" not in printed
    assert printed.index("security alert") < printed.index("Installed the Excel add-in")
    with windows_xlwings() as server:
        desk = Desk(server)
        desk.settings = (folder / "excel-settings.txt").read_bytes().decode("utf-16").replace("/", "\\")
        desk.evaluate("TVP_VERSION()")
    assert desk.starts[0].folder == f"{home.python}/".replace("/", "\\")
    assert desk.starts[0].command.startswith(r'".\pythonw.exe"')


def test_install_repeats_upgrades_and_is_undone(home, monkeypatch):
    before = files(home.user)
    main(["install"])
    first = files(home.user)
    assert (main(["install"]), files(home.user)) == (0, first)
    home.places.addin.write_bytes(b"an older version")
    monkeypatch.setitem(TEMPLATES, "Oya", lambda: b"newer")
    assert (main(["install"]), files(home.user)) == (0, first | {home.places.workbook("Oya"): b"newer"})
    theirs = {home.places.startup / "PERSONAL.XLSB": b"macros", home.places.workbook("Mine"): b"work"}
    for path, content in theirs.items():
        path.write_bytes(content)
    for _ in range(2):
        assert (main(["uninstall"]), files(home.user)) == (0, before | theirs)
    assert home.done.count("uninstall") == 2


@pytest.mark.parametrize(("command", "method"), [("install", "replace"), ("uninstall", "unlink")])
def test_it_says_so_if_excel_holds_the_file(home, monkeypatch, capsys, command, method):
    main(["install"])
    home.places.addin.write_bytes(b"an older version")
    before, own = files(home.user), getattr(Path, method)

    def locked(self, *args, **options):
        if home.places.addin in (self, *args):
            raise PermissionError(13, "The process cannot access the file")
        return own(self, *args, **options)

    monkeypatch.setattr(Path, method, locked)
    assert (main([command]), files(home.user)) == (1, before)
    assert "close every Excel window" in capsys.readouterr().err


def test_a_python_that_excel_cannot_use_is_refused_but_calc_is_still_served(home, monkeypatch, capsys):
    home.libreoffice = Path("soffice")
    (home.python / "xlwings32-0.37.8.dll").unlink()
    assert main(["install"]) == 1
    assert "xlwings32-0.37.8.dll is missing" in capsys.readouterr().err
    monkeypatch.setattr(sys, "base_prefix", "/Program Files/WindowsApps/Python")
    assert main(["install"]) == 1
    assert "Microsoft Store" in capsys.readouterr().err
    assert (home.places.addin.exists(), home.done.count("install")) == (False, 2)


def test_only_and_no_addin(home, capsys):
    home.libreoffice = Path("soffice")
    assert main(["install", "--only", "calc"]) == 0
    assert not home.places.settings.exists()
    assert main(["install", "--only", "excel", "--no-addin"]) == 0
    expected = Settings(home.python / "pythonw.exe", home.python, with_addin=False)
    assert Settings.decode(home.places.settings.read_bytes()) == expected
    assert "Excel add-in" not in [check[0] for check in diagnosis.diagnose(home.places, b"")]
    assert (home.places.addin.exists(), home.done.count("install")) == (False, 1)
    assert "XLSTART" not in capsys.readouterr().out


def test_an_arm_python_is_asked_to_make_way_for_an_x64_one(home, monkeypatch, capsys):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "win-arm64")
    assert (main(["install"]), home.places.addin.exists()) == (1, False)
    assert "x64 Python" in capsys.readouterr().err


@pytest.mark.parametrize("before", ["", r"%USERPROFILE%\bin;;C:\Tools\;"])
def test_tvp_alone_goes_on_the_path_once_and_comes_off_again(home, monkeypatch, before):
    paths = [before]
    monkeypatch.setattr(registry, "user_path", lambda: paths[-1])
    monkeypatch.setattr(registry, "set_user_path", paths.append)
    (home.python / "tvp.exe").write_bytes(b"launcher")
    assert (main(["install"]), paths) == (0, [before])
    assert [main(["install", "--path"]) for _ in range(2)] == [0, 0]
    folder = Path(paths[-1].rpartition(";")[2])
    assert (len(paths), paths[-1].startswith(before)) == (2, True)
    assert files(folder) == {folder / "tvp.exe": b"launcher"}
    assert (main(["uninstall"]), paths[-1], home.places.home.exists()) == (0, before, False)


def test_doctor_names_smart_app_control_although_it_blocks_the_engine(home, monkeypatch, capsys):
    blocked = "ImportError: DLL load failed: An Application Control policy has blocked this file."
    monkeypatch.setattr(doctor, "_SMALL_PROBLEM", f"raise SystemExit({blocked!r})")
    monkeypatch.setitem(sys.modules, "addin.excel.xlam", None)
    monkeypatch.setattr(registry, "values", lambda key: {"verifiedandreputablepolicystate": 1})
    monkeypatch.setattr("builtins.input", print)
    assert main(["doctor", "--wait"]) == 1
    printed = capsys.readouterr().out
    assert re.search(r"FAIL  Engine: .*see Smart App Control", printed)
    assert re.search(r"FAIL  Smart App Control: .*xlwings Lite", printed)
    assert printed.endswith("Press Enter to close this window.\n")


def test_a_command_that_cannot_load_points_to_the_doctor(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "workbook_templates.cli.selftest", None)
    assert main(["selftest"]) == 1
    assert "Run tvp doctor" in capsys.readouterr().err


def test_a_mac_is_pointed_to_the_lite_bundle(home, monkeypatch, capsys):
    monkeypatch.setattr(hosts, "on_windows", lambda: False)
    monkeypatch.setattr(hosts, "on_mac", lambda: True)
    assert main(["install"]) == 1
    assert "main.py" in capsys.readouterr().err
    home.libreoffice = Path("soffice")
    assert main(["install"]) == 0
    assert "main.py" in capsys.readouterr().out
    assert list(files(home.user / "Local")) == [home.places.workbook("Self-test")]


def test_doctor_fails_before_the_install_and_passes_after(home, monkeypatch, capsys):
    monkeypatch.setattr(diagnosis, "round_trip", lambda places, settings: ("Call", True, ""))
    assert main(["doctor"]) == 1
    failed = re.findall(r"FAIL  (.+?): .*tvp install", capsys.readouterr().out)
    assert failed == ["Settings", "Excel add-in", "Self-test"]
    main(["install"])
    capsys.readouterr()
    assert main(["doctor"]) == 0
    printed = capsys.readouterr().out
    assert "ok    Engine: a formula gives the known answer" in printed
    assert str(home.places.workbook("Self-test")) in printed


def test_doctor_reports_a_broken_engine_and_calcs_findings(home, monkeypatch, capsys):
    home.libreoffice = Path("soffice")
    monkeypatch.setattr(calc, "diagnose", lambda: [("Calc extension", False, "Run tvp install.")])
    monkeypatch.setattr(doctor, "_SMALL_PROBLEM", doctor._SMALL_PROBLEM.replace("3.0", "4.0"))
    assert main(["doctor"]) == 1
    printed = capsys.readouterr().out
    assert "FAIL  Engine: A formula gave" in printed
    assert "FAIL  Calc extension: Run tvp install." in printed


@pytest.mark.parametrize(
    ("cause", "said"),
    [
        ("import os; os.environ['TVP_NO_NUMBA'] = '1'", "TVP_NO_NUMBA is set. Remove"),
        ("import sys; sys.modules['numba'] = None", "numba is not installed. It has no build"),
        ("import sys; sys.modules['llvmlite'] = None", "cannot load .*llvmlite.* uninstall numba"),
        ("from tvp_engine.kernels.disk_cache import faults; faults.append('full')", "full. Set .*CACHE_DIR"),
    ],
)
def test_doctor_says_why_the_engine_is_slow_and_what_to_do(cause, said, monkeypatch):
    monkeypatch.setattr(doctor, "_SMALL_PROBLEM", cause + doctor._SMALL_PROBLEM)
    ((_, holds, detail),) = doctor.checks(["Engine"])
    assert holds and re.search(f"slow, because .*{said}", detail)


def test_build_writes_every_host_without_importing_xlwings_and_overwrites_nothing(tmp_path, capsys):
    out = tmp_path / "für später"
    code = "import sys; from workbook_templates.cli import main; main(); assert 'xlwings' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, "build", "--out", out], check=True, capture_output=True)
    assert sorted(path.suffix for path in files(out)) == [".oxt", ".py", ".xlam", ".xlsx"]
    assert all(zipfile.is_zipfile(path) for path in files(out) if path.suffix != ".py")
    assert (out / "main.py").read_bytes() == BUILT_MAIN.read_bytes()
    (out / "main.py").write_text("mine")
    (out / "tvp-excel.xlam").unlink()
    before = files(out)
    assert (main(["build", "--out", str(out)]), files(out)) == (1, before)
    assert "--force" in capsys.readouterr().err
    assert main(["build", "--out", str(out), "--force"]) == 0
    assert "def TVP_SMOOTH(" in (out / "main.py").read_text()
    assert main(["build", "--out", str(out / "main.py")]) == 1


def test_the_windows_setup_has_the_line_ends_and_labels_that_cmd_needs():
    script = (Path(__file__).parents[3] / "setup-windows.cmd").read_bytes().decode("ascii")
    assert script.count("\n") == script.count("\r\n")
    assert set(re.findall(r"(?:goto |call :)(\w+)", script)) == set(re.findall(r"(?m)^:(\w+)", script))
    assert script.index("security alert") < script.index("pause") < script.index("-m venv")
