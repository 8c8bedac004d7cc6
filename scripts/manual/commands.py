"""The reference of the commands, from the typer app."""

import re
from inspect import cleandoc
from typing import Any

import typer

from manual.markdown import directive, escaped, fenced
from nstar.cli import app


def reference() -> str:
    program: Any = typer.main.get_command(app)
    blocks = [*_options("nstar", program), "| Command | Purpose |\n| --- | --- |"]
    for name, command in program.commands.items():
        purpose = escaped(command.get_short_help_str(limit=200))
        blocks[-1] += f"\n| [`{name}`](#nstar-{name}) | {purpose} |"
    for name, command in program.commands.items():
        blocks += _command(f"nstar {name}", command)
    return "\n\n".join(blocks)


def _command(title: str, command: Any) -> list[str]:
    arguments = [item for item in command.params if item.param_type_name == "argument"]
    words = [item.metavar or item.name.upper() for item in arguments]
    return [
        f"## {title}",
        fenced("text", " ".join([title, *words, "[OPTIONS]"])),
        _prose(cleandoc(command.help)),
        *(
            directive("describe", word, _prose(item.help))
            for word, item in zip(words, arguments, strict=True)
            if item.help
        ),
        *_options(title, command),
    ]


def _options(title: str, command: Any) -> list[str]:
    context = command.context_class(command)
    options = [item for item in command.params if item.param_type_name == "option"]
    records = filter(None, (option.get_help_record(context) for option in options))
    entries = [directive("option", flags, _prose(text)) for flags, text in records]
    return [fenced(f"{{program}} {title}"), *entries]


def _prose(text: str) -> str:
    """Help is plain text; its flags are set as code here."""
    return escaped(re.sub(r"`[^`]*`|(--\w[\w-]*)", lambda m: f"`{m[1]}`" if m[1] else m[0], text))
