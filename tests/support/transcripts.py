"""Runs the `console` blocks of a page of the manual, as a reader would type them."""

import os
import re
import subprocess
import sys
from pathlib import Path

_BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)
FUSEKI = "http://localhost:3030/ds"


def rerun(text, folder, fuseki=FUSEKI):
    """The page with what its commands print now. A block with a title is a file, which is saved first."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def typed(command):
        nonlocal folder
        if command.startswith("cd "):
            folder /= command[3:]
            return ""
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(["sh", "-c", command.replace(FUSEKI, fuseki)], cwd=folder, env=environment, **streams)
        assert done.returncode == ("# exits 1" in command), f"{command}\n{done.stdout}"
        return done.stdout.replace(fuseki, FUSEKI)

    def block(found):
        language, title, body = found.groups()
        if title:
            (folder / title).parent.mkdir(parents=True, exist_ok=True)
            (folder / title).write_text(body, encoding="utf-8")
        if language != "console":
            return found[0]
        return "```console\n" + "".join(f"$ {command}\n{typed(command)}" for command in _COMMAND.findall(body)) + "```"

    return _BLOCK.sub(block, text)


def settled(text):
    """The lines of each block, without what differs from run to run: times, and the order of rows."""
    texts = (re.sub(r"[ .]*\d+\.\d s\b", " s", body) for _, _, body in _BLOCK.findall(text))
    return [sorted(" ".join(line.split()) for line in own.split("\n")) for own in texts]
