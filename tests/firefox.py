"""Drives headless Firefox by its Marionette protocol, since Playwright cannot drive Debian's."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

from tests.support import need

PATIENCE = 120  # seconds
ENTER, DOWN, LEFT = "\ue007", "\ue015", "\ue012"
# Any free port, and no look-up of names, so that the browser fetches nothing.
PREFERENCES = 'user_pref("marionette.port", 0); user_pref("network.dns.disabled", true);'


def until(find):
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Firefox:
    def __init__(self, stream):
        self.stream = stream
        self._receive()
        self.ask("NewSession")
        self.ask("SetTimeouts", implicit=1000 * PATIENCE)

    def _receive(self):
        size = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(size)))

    def ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, result = self._receive()
        assert not error, error
        return result.get("value") if result else None

    def find(self, selector):
        """Waits for the element."""
        (found,) = self.ask("FindElement", using="css selector", value=selector).values()
        return found

    def text(self, selector):
        return self.ask("GetElementText", id=self.find(selector))

    def click(self, selector):
        self.ask("ElementClick", id=self.find(selector))

    def type(self, selector, keys):
        self.ask("ElementSendKeys", id=self.find(selector), text=keys)


@contextmanager
def opened(path, profile):
    program = need(shutil.which("firefox-esr") or shutil.which("firefox"), "Firefox is absent")
    (profile / "user.js").write_text(PREFERENCES)
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        named = profile / "MarionetteActivePort"
        port = int(until(lambda: named.exists() and named.read_text()))
        with (
            socket.create_connection(("127.0.0.1", port), 2 * PATIENCE) as connection,
            connection.makefile("rwb") as stream,
        ):
            browser = Firefox(stream)
            browser.ask("Navigate", url=path.as_uri())
            browser.find("body[data-drawn]")
            yield browser
    finally:
        process.terminate()
        process.wait()
