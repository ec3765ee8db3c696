"""The `carp-commands` directive: every command and option, from the text of `--help`."""

import inspect
import re

import click
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from carp.cli import COMMANDS, main
from carp.cli.input_options import log_options

READING = click.command(log_options(lambda: None))


def literal(help_text: str) -> str:
    """Markdown that shows a help text as it is, with its options and its backticks as code."""
    help_text = re.sub(r"(`[^`]*`)|--[a-z-]*", lambda found: found[1] or f"`{found[0]}`", help_text)
    return re.sub(r"(`[^`]*`)|([][*_<$])", lambda found: found[1] or f"\\{found[2]}", help_text)


def paragraphs(command: click.Command) -> list[str]:
    """A command's description. Click does not rewrap a paragraph that starts with a backspace."""
    return [
        f"```\n{text[2:]}\n```" if text.startswith("\b") else literal(text)
        for text in inspect.cleandoc(command.help or "").split("\n\n")
    ]


def definitions(command: click.Command) -> list[str]:
    """A Markdown definition of each option."""
    records = (option.get_help_record(click.Context(command)) for option in command.params)
    return [f"`{flags}`\n: {literal(text)}" for flags, text in filter(None, records)]


class Commands(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        reading, parts = definitions(READING), []
        for name in COMMANDS:
            command = main.get_command(click.Context(main), name)
            usage = " ".join(["carp", name, *command.collect_usage_pieces(click.Context(command))])
            options = definitions(command)
            parts += [f"## carp {name}", f"```\n{usage}\n```", *paragraphs(command)]
            if set(reading) <= set(options):
                parts.append("It also takes the [options that read a log](#reading-options).")
                options = [option for option in options if option not in reading]
            parts += options
        parts += ["(reading-options)=\n## Options that read a log", *reading]
        return self.parse_text_to_nodes("\n\n".join(parts), allow_section_headings=True)


def setup(app: Sphinx) -> None:
    app.add_directive("carp-commands", Commands)
