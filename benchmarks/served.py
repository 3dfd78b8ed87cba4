"""Running `rerail serve` as a process of its own, and talking to it. It needs no other package."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.request import ProxyHandler, Request, build_opener

PATIENCE = 600
"""The seconds after which a console counts as hung. The first plan may have to be compiled."""


class ServedConsole:
    def __init__(self, process):
        self.process = process
        self.address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        self._opener = build_opener(ProxyHandler({}))

    def get(self, path):
        with self._opener.open(self.address + path, timeout=PATIENCE) as answer:
            return answer.read()

    def post(self, path, body=None):
        headers = {"Content-Type": "application/json"}
        request = Request(self.address + path, json.dumps(body or {}).encode(), headers)
        with self._opener.open(request, timeout=PATIENCE) as answer:
            return json.loads(answer.read() or "null")

    def state(self):
        return json.loads(self.get("/api/state"))

    def suggested(self):
        """The request for the scenario file's own failures."""
        return json.loads(self.get("/api/line"))["suggested"]

    def wait(self, condition):
        """Until the condition holds for the state. A plan that cannot be made is an error."""
        deadline = time.monotonic() + PATIENCE
        while not condition(state := self.state()):
            if state["attempt"] and state["attempt"]["error"]:
                raise RuntimeError(state["attempt"]["error"])
            if time.monotonic() > deadline:
                raise TimeoutError(state["stage"])
            time.sleep(0.05)

    def planned(self, path, body=None):
        """Press a button that starts a plan, wait for the plan, and return its path."""
        number = self.post(path, body)["number"]
        self.wait(lambda state: not state["attempt"])
        return f"/api/plans/{number}"


@contextmanager
def served(scenario, *options):
    """On a free port of the loopback address. It is killed when the block ends."""
    command = [sys.executable, "-m", "rerail", "serve", scenario, "--port", "0", *options]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        try:
            yield ServedConsole(process)
        finally:
            process.kill()
