"""Stock Chromium and Firefox, each driven over its own remote protocol, with the network off."""

import base64
import json
import os
import re
import shutil
import subprocess
import time
import zlib
from contextlib import ExitStack, contextmanager
from itertools import count

import pytest
from websockets.sync.client import connect

PROGRAMS = {"chromium": ["chromium", "chromium-browser"], "firefox": ["firefox-esr", "firefox"]}
in_one_browser = pytest.mark.parametrize("browser", ["chromium"], indirect=True, scope="package")
"""For tests of the page's own logic, where browsers do not differ."""
PATIENCE = 60
"""Seconds. It is only ever waited out by a test that fails."""

# Each key's WebDriver character and its code on Windows, which Chromium asks for.
KEYS = {
    "Backspace": ("\ue003", 8),
    "Enter": ("\ue006", 13),
    "Escape": ("\ue00c", 27),
    "PageUp": ("\ue00e", 33),
    "PageDown": ("\ue00f", 34),
    "ArrowLeft": ("\ue012", 37),
    "ArrowUp": ("\ue013", 38),
    "ArrowRight": ("\ue014", 39),
    "ArrowDown": ("\ue015", 40),
}


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the browser did not answer in time"
        time.sleep(0.02)
    return result


@contextmanager
def running(name, folder):
    """A browser with a new profile. Without it a test is skipped, unless CI demands browsers."""
    program = next(filter(None, map(shutil.which, PROGRAMS[name])), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("STVRLA_NEED_BROWSERS") else pytest.skip
        give_up(f"{name} is not on the PATH")
    browser = {"chromium": Chromium, "firefox": Firefox}[name](folder)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = {**os.environ, "HOME": str(folder), "MOZ_CRASHREPORTER_DISABLE": "1"}
    with ExitStack() as stack:
        process = stack.enter_context(
            subprocess.Popen([program, *browser.arguments()], env=environment, **quiet)
        )
        stack.callback(process.terminate)
        address = wait_for(lambda: process.poll() is not None or browser.address())
        assert process.poll() is None, f"{program} did not start"
        browser.socket = stack.enter_context(
            connect(address, proxy=None, max_size=None, open_timeout=PATIENCE, ping_interval=None)
        )
        browser.begin()
        yield browser


class Browser:
    def __init__(self, folder):
        self.folder, self.numbers = folder, count(1)
        self.faults = []
        """Whatever pages have thrown or logged."""

    def send(self, method, envelope=None, **params):
        number = next(self.numbers)
        message = {"id": number, "method": method, "params": params, **(envelope or {})}
        self.socket.send(json.dumps(message))
        while (answer := json.loads(self.socket.recv(PATIENCE))).get("id") != number:
            if answer.get("method") in self.FAULTS:
                self.faults.append(answer["params"])
        assert "error" not in answer, answer
        return answer["result"]

    def profile_text(self, name):
        path = self.folder / name
        return path.read_text() if path.exists() else ""


class Chromium(Browser):
    FAULTS = ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")

    def arguments(self):
        return [
            *("--headless", "--disable-gpu", "--no-first-run", "--disable-sync", "--disable-quic"),
            *("--disable-background-networking", "--disable-component-update", "--no-pings"),
            *("--disable-breakpad", "--disable-extensions", "--disable-dev-shm-usage"),
            "--host-resolver-rules=MAP * ~NOTFOUND",
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            *("--remote-debugging-port=0", f"--user-data-dir={self.folder}", "about:blank"),
        ]

    def address(self):
        parts = self.profile_text("DevToolsActivePort").split()
        return len(parts) == 2 and "ws://127.0.0.1:{}{}".format(*parts)

    def begin(self):
        pass

    def download_to(self, folder):
        self.send("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))

    def new_tab(self):
        return ChromiumTab(self)


class Firefox(Browser):
    FAULTS = ("log.entryAdded",)

    def arguments(self):
        off = [
            *("app.update.enabled", "app.normandy.enabled", "toolkit.telemetry.enabled"),
            *("datareporting.policy.dataSubmissionEnabled", "extensions.update.enabled"),
            *("network.captive-portal-service.enabled", "network.connectivity-service.enabled"),
            *(
                "browser.download.alwaysOpenPanel",
                "dom.ipc.processPrelaunch.enabled",
                "fission.autostart",
            ),
        ]
        choices = dict.fromkeys(off, False) | {
            "network.dns.disabled": True,
            "layout.frame_rate": 20,
        }
        lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in choices.items())
        (self.folder / "user.js").write_text("".join(lines))
        return ["--headless", "--no-remote", "--profile", self.folder, "--remote-debugging-port=0"]

    def address(self):
        text = self.profile_text("WebDriverBiDiServer.json")
        return text.strip().endswith("}") and "ws://{ws_host}:{ws_port}/session".format(
            **json.loads(text)
        )

    def begin(self):
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=self.FAULTS)

    def download_to(self, folder):
        behavior = {"type": "allowed", "destinationFolder": str(folder)}
        self.send("browser.setDownloadBehavior", downloadBehavior=behavior)

    def new_tab(self):
        return FirefoxTab(self)


class Tab:
    def value(self, expression):
        return json.loads(self.evaluate(f"JSON.stringify(({expression}) ?? null)"))

    def each(self, selector, expression="e.innerText"):
        """The expression, for each element `e` that is selected."""
        return self.value(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => {expression})"
        )

    def text(self, selector):
        """That of all the selected elements that are shown, with single spaces."""
        texts = self.each(selector, "e.checkVisibility() ? e.innerText : ''")
        return " ".join(" ".join(texts).split())

    def sheets(self):
        """How many it takes to print."""
        pdf = self.printed()
        packed = re.findall(rb"/ObjStm.*?stream\r?\n(.*?)endstream", pdf, re.S)
        parts = [pdf, *(zlib.decompressobj().decompress(each) for each in packed)]
        return sum(len(re.findall(rb"/Type\s*/Page\b", part)) for part in parts)

    def click(self, selector):
        box = "(e.scrollIntoView({block: 'center'}), e.getBoundingClientRect())"
        first = self.each(selector, box)[0]
        self.click_at(
            round(first["x"] + first["width"] / 2), round(first["y"] + first["height"] / 2)
        )


class ChromiumTab(Tab):
    def __init__(self, browser):
        self.browser = browser
        self.target = browser.send("Target.createTarget", url="about:blank")["targetId"]
        session = browser.send("Target.attachToTarget", targetId=self.target, flatten=True)
        self.envelope = {"sessionId": session["sessionId"]}
        self.send("Runtime.enable")
        self.send("Log.enable")

    def send(self, method, **params):
        return self.browser.send(method, self.envelope, **params)

    def open(self, path):
        self._load("Page.navigate", url=path.as_uri())

    def reload(self):
        self._load("Page.reload")

    def _load(self, method, **params):
        self.evaluate("window.isOld = 'yes'")
        self.send(method, **params)
        wait_for(lambda: self.value("!window.isOld && document.readyState === 'complete'"))

    def evaluate(self, expression):
        answer = self.send("Runtime.evaluate", expression=expression)
        assert "exceptionDetails" not in answer, answer
        return answer["result"]["value"]

    def choose(self, selector, *paths):
        found = self.send("Runtime.evaluate", expression=f"document.querySelector('{selector}')")
        target = found["result"]["objectId"]
        self.send("DOM.setFileInputFiles", files=list(map(str, paths)), objectId=target)

    def activate(self):
        self.send("Page.bringToFront")

    def press(self, *keys):
        for key in keys:
            text = "\r" if key == "Enter" else "" if key in KEYS else key
            event = {"key": key, "windowsVirtualKeyCode": KEYS.get(key, (0, 0))[1]}
            self.send("Input.dispatchKeyEvent", type="keyDown", text=text, **event)
            self.send("Input.dispatchKeyEvent", type="keyUp", **event)

    def click_at(self, x, y):
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def printed(self):
        """As a PDF, on A4."""
        answer = self.send("Page.printToPDF", paperWidth=8.27, paperHeight=11.69)
        return base64.b64decode(answer["data"])

    def close(self):
        self.browser.send("Target.closeTarget", targetId=self.target)


class FirefoxTab(Tab):
    def __init__(self, browser):
        self.browser = browser
        self.context = browser.send("browsingContext.create", type="tab")["context"]

    def send(self, method, **params):
        return self.browser.send(method, context=self.context, **params)

    def open(self, path):
        self.send("browsingContext.navigate", url=path.as_uri(), wait="complete")

    def reload(self):
        self.send("browsingContext.reload", wait="complete")

    def evaluate(self, expression):
        script = {"expression": expression, "awaitPromise": False}
        answer = self.browser.send("script.evaluate", target={"context": self.context}, **script)
        assert answer["type"] == "success", answer
        return answer["result"]["value"]

    def choose(self, selector, *paths):
        found = self.send("browsingContext.locateNodes", locator={"type": "css", "value": selector})
        element = {"sharedId": found["nodes"][0]["sharedId"]}
        self.send("input.setFiles", element=element, files=list(map(str, paths)))

    def activate(self):
        self.send("browsingContext.activate")

    def press(self, *keys):
        strokes = [
            {"type": kind, "value": KEYS.get(key, key)[0]}
            for key in keys
            for kind in ("keyDown", "keyUp")
        ]
        self.send("input.performActions", actions=[{"type": "key", "id": "k", "actions": strokes}])

    def click_at(self, x, y):
        moves = [{"type": "pointerMove", "x": x, "y": y}]
        moves += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self.send(
            "input.performActions", actions=[{"type": "pointer", "id": "p", "actions": moves}]
        )

    def resize(self, width, height):
        self.send("browsingContext.setViewport", viewport={"width": width, "height": height})

    def printed(self):
        """As a PDF, on A4."""
        paper = {"page": {"width": 21.0, "height": 29.7}}
        return base64.b64decode(self.send("browsingContext.print", **paper)["data"])

    def close(self):
        self.send("browsingContext.close")
