"""Runs the examples of a Markdown page in the current folder.

| a block of | is |
|---|---|
| `sh` | commands, each of which must succeed |
| `python` | a program, which keeps the names of the page's earlier ones |
| `toml` that starts with `# NAME.toml` | a scenario, which is saved under that name and must load |
| `text NAME` | another tool's output, which is saved under that name |
| `text` or `toml`, right after commands or a program | what they print |
"""

import io
import re
import shlex
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import stripesim
from stripesim.cli import main

BLOCK = re.compile(r"^```(?P<language>.*)\n(?P<code>(?s:.*?))^```$", re.MULTILINE)


@dataclass
class Output:
    """What an example printed, and the span of the page that shows it."""

    printed: str
    start: int
    end: int


def run_examples(text):
    """Gives an `Output` for each one that the page shows."""
    outputs, namespace = [], {"__name__": "__main__"}
    printed, end_of_example = "", None
    for block in BLOCK.finditer(text):
        language, code = block["language"], block["code"]
        if language in ("sh", "python"):
            printed = run_commands(code) if language == "sh" else run_program(code, namespace)
            end_of_example = block.end()
        elif language.startswith("text "):
            Path(language.split()[1]).write_text(code, encoding="utf-8")
        elif language == "toml" and (file := re.match(r"# (\S+\.toml)\n", code)):
            Path(file[1]).write_text(code, encoding="utf-8")
            stripesim.load(file[1])
        elif language in ("text", "toml"):
            assert end_of_example and text[end_of_example : block.start()].isspace(), f"nothing prints this:\n{code}"
            outputs.append(Output(printed.rstrip() + "\n", *block.span("code")))
    return outputs


def run_program(code, namespace):
    with redirect_stdout(io.StringIO()) as printed:
        exec(code, namespace)
    return printed.getvalue()


def run_commands(code):
    return "".join(run_command(line) for line in code.replace("\\\n", " ").splitlines())


def run_command(line):
    """In this process, since starting another takes longer than most examples do."""
    command, _, file = line.partition(" > ")
    program, *arguments = shlex.split(command)
    assert program == "stripesim", line
    with redirect_stdout(io.StringIO()) as printed:
        status = main(arguments)
    assert status == 0, line
    if not file:
        return printed.getvalue()
    Path(file).write_text(printed.getvalue(), encoding="utf-8")
    return ""
