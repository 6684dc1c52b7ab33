"""For the site: a comment such as <!-- evolve --help --> becomes what that command prints."""

import re
import subprocess
import sys


def on_page_markdown(markdown: str, **_: object) -> str:
    return re.sub(r"(?m)^<!-- (.+) -->$", _printed, markdown)


def _printed(comment: re.Match[str]) -> str:
    command = [sys.executable, "-m", "tuner", *comment[1].split()]
    text = subprocess.check_output(command, text=True)
    summary = f"<summary>python -m tuner {comment[1]}</summary>"
    return f"<details markdown>{summary}\n\n```text\n{text}```\n\n</details>\n"
