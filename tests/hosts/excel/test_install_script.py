"""The double-click installer for Windows, with stand-ins for venv, pip and the command."""

import ast
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest

from chamberflux_xl.hosts.excel.machine import Machine
from scripts import install_windows as script
from scripts.install_windows import Python
from tests.support.needs import ROOT

GOOD = Python("good.exe", (3, 13), "win-amd64", r"C:\Python313")
STORE = GOOD._replace(home=r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.13")
FLAWED = {
    "Microsoft Store": STORE,
    "too old": GOOD._replace(version=(3, 9)),
    "32 bits": GOOD._replace(platform="win32"),
    "for ARM": GOOD._replace(platform="win-arm64"),
}
EARLIER = {"Lib/library": "old", "Scripts/python.exe": "old", "pyvenv.cfg": "old", "my fluxes.xlsx": "mine"}


class Computer:
    """`failing` is the step that fails."""

    def __init__(self, home):
        self.folder = home / "Local" / "chamberflux"
        self.pythons, self.failing, self.steps = [GOOD], None, []

    def succeeds(self, *command):
        step = command[4] if command[3] == "chamberflux_xl" else command[3]
        self.steps.append(step)
        if step == "venv":
            self.write({"Lib/pip": "new", "Scripts/python.exe": "new", "pyvenv.cfg": "new"})
        if step == "pip":
            self.given_to_pip = {path.name for path in command[-1].iterdir()}
        return step != self.failing

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)

    def files(self):
        found = (path for path in self.folder.rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_text() for path in found}


@pytest.fixture
def computer(tmp_path, monkeypatch):
    home = tmp_path / "Åsa & Co (lab) [1]"
    made = Computer(home)
    monkeypatch.setenv("LOCALAPPDATA", str(home / "Local"))
    monkeypatch.setenv("APPDATA", str(home / "Roaming"))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "Public"))
    monkeypatch.setattr(script, "described", lambda _: made.pythons)
    monkeypatch.setattr(script, "succeeds", made.succeeds)
    return made


def test_an_upgrade_replaces_the_environment_and_nothing_else(computer, capsys):
    computer.write(EARLIER)
    assert script.main() == 0
    assert computer.steps == ["venv", "pip", "install", "doctor"]
    new = dict.fromkeys(["Lib/pip", "Scripts/python.exe", "pyvenv.cfg"], "new")
    assert computer.files() == new | {"my fluxes.xlsx": "mine"}
    assert "Start Excel" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("step", "cure"), [("venv", "python.org"), ("pip", "internet"), ("install", "line above")]
)
def test_a_failed_upgrade_leaves_the_earlier_installation(computer, capsys, step, cure):
    computer.write(EARLIER)
    computer.failing = step
    assert script.main() == 1
    assert computer.files() == EARLIER
    assert cure in capsys.readouterr().out


def test_pip_gets_all_that_the_build_reads(computer):
    script.main()
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project, wheel = settings["project"], settings["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["readme"], *project["license-files"], *wheel["only-include"]}
    assert computer.given_to_pip == needed | set(wheel.get("force-include", ()))


def test_a_window_closed_half_way_does_not_cost_the_earlier_installation(computer):
    computer.write({"earlier-environment/Lib/library": "old", "Lib/half": "new"})
    computer.failing = "pip"
    script.main()
    assert [name for name in computer.files() if "Lib" in name] == ["Lib/library"]


def test_a_problem_that_doctor_finds_is_not_called_success(computer, capsys):
    computer.failing = "doctor"
    assert script.main() == 1
    assert "PROBLEM" in capsys.readouterr().out


@pytest.mark.parametrize("held", ["add-in", "Scripts"])
def test_while_excel_is_open_nothing_is_changed(computer, monkeypatch, capsys, held):
    computer.write(EARLIER)
    home = computer.folder.parents[1]
    addin = Machine("win32", home, home / "Roaming", Path()).addin
    method, in_use = ("open", addin) if held == "add-in" else ("rename", computer.folder / held)
    plain = getattr(Path, method)

    def refusing(path, *arguments, **options):
        if path == in_use:
            raise PermissionError(13, "The file is in use")
        return plain(path, *arguments, **options)

    monkeypatch.setattr(Path, method, refusing)
    assert script.main() == 1
    assert (computer.steps, computer.files()) == ([], EARLIER)
    assert "close Excel" in capsys.readouterr().out


@pytest.mark.parametrize("flaw", FLAWED)
def test_an_unsuitable_python_is_named(computer, capsys, flaw):
    computer.pythons = [FLAWED[flaw]]
    assert script.main() == 1
    assert flaw in capsys.readouterr().out.partition("Open https://www.python.org")[0]
    assert not computer.folder.exists()


def test_of_several_pythons_the_safest_is_taken():
    others = [
        GOOD._replace(version=(3, 15)),
        GOOD._replace(version=(3, 12), home=r"C:\anaconda3"),
        GOOD._replace(is_experimental=True),
    ]
    assert script.best([*FLAWED.values(), *others, GOOD]) == GOOD


def test_pythons_are_described_by_running_them(tmp_path):
    (python,) = script.described([str(tmp_path / "gone.exe"), sys.executable, sys.executable])
    assert (python.version, python.platform) == (sys.version_info[:2], sysconfig.get_platform())


def test_a_name_outside_the_code_page_needs_a_short_form_or_another_folder(computer, tmp_path, monkeypatch):
    local = tmp_path / "Łukasz 田中"
    monkeypatch.setenv("LOCALAPPDATA", str(local))
    monkeypatch.setattr(script, "short_path", lambda _: r"C:\Users\UKASZ~1")
    assert script.environment_folder().parent == local
    monkeypatch.setattr(script, "short_path", str)
    assert script.environment_folder().parent == tmp_path / "Public"


def test_the_script_runs_on_an_old_python_and_asks_for_the_projects():
    ast.parse(Path(script.__file__).read_text(encoding="utf-8"), feature_version=(3, 8))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["requires-python"] == ">={}.{}".format(*script.OLDEST)


def test_the_batch_file_is_ascii_with_windows_line_ends():
    content = (ROOT / "Install on Windows.cmd").read_bytes()
    assert content.isascii()
    assert content.count(b"\n") == content.count(b"\r\n")
    assert str(Path(script.__file__).relative_to(ROOT)).replace("/", "\\").encode() in content
