"""A real, headless LibreOffice with the extension, in a profile of its own."""

import contextlib
import json
import os
import signal
import subprocess
import uuid
from pathlib import Path
from unittest import mock

from chamberflux_xl.hosts.libreoffice.office import clean_environment
from tests.support.command import chamberflux
from tests.support.needs import soffice, uno_python


class Calc:
    """Any other method is the driver's, in `uno_driver.py`."""

    def __init__(self, folder):
        self.folder, self.profile, self._programs = folder, folder / "profile", (soffice(), uno_python())
        # Root installs for all users, which must not reach beyond this folder.
        (folder / "shared" / "cache").mkdir(parents=True)
        shared = (folder / "shared").as_uri()
        self._variables = {"UNO_SHARED_PACKAGES": shared, "UNO_SHARED_PACKAGES_CACHE": f"{shared}/cache"}

    def command(self, name):
        with mock.patch.dict(os.environ, self._variables):
            return chamberflux(name, "--libreoffice", "--profile", self.profile)

    @contextlib.contextmanager
    def running(self):
        pipe, (office, python) = f"chamberflux{uuid.uuid4().hex}", self._programs
        arguments = [
            f"-env:UserInstallation={self.profile.as_uri()}",
            "--headless",
            "--norestore",
            f"--accept=pipe,name={pipe};urp;",
        ]
        settings = {"env": clean_environment() | self._variables, "start_new_session": True}
        self.office = subprocess.Popen(["timeout", "-k", "5", "3600", office, *arguments], **settings)
        script = Path(__file__).with_name("uno_driver.py")
        with subprocess.Popen(
            [python, "-I", script, pipe], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **settings
        ) as self._driver:
            try:
                yield self
                with contextlib.suppress(AssertionError):
                    self.close_all()
                    self.quit()
                self.office.wait(30)
            finally:
                if self.office.poll() is None:
                    os.killpg(self.office.pid, signal.SIGKILL)
                    self.office.wait()

    def __getattr__(self, name):
        def call(*arguments):
            print(json.dumps([name, *map(str, arguments)]), file=self._driver.stdin, flush=True)
            reply = json.loads(self._driver.stdout.readline())
            assert "error" not in reply, reply
            return reply["value"]

        return call

    def load(self, content, name="book.xlsx"):
        (self.folder / name).write_bytes(content)
        self.open(self.folder / name)

    def saved(self):
        self.save(self.folder / "saved.xlsx")
        return (self.folder / "saved.xlsx").read_bytes()

    def workers(self):
        """The process numbers of this LibreOffice's workers."""
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if (
                    b"libreoffice.worker" in (entry / "cmdline").read_bytes()
                    and os.getsid(int(entry.name)) == self.office.pid
                ):
                    found.append(int(entry.name))
        return found
