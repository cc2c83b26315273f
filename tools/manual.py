"""MkDocs hooks that add the generated pages: the front page, the examples and the reference."""

import dataclasses
import html
import re
from collections.abc import Iterator
from pathlib import Path

import typer.main
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

import stbc
from stbc._cli.help import help_tables, paragraphs_of, usage_of
from stbc._cli.main import app

ROOT = Path(__file__).parents[1]
LANGUAGES = {".py": "python", ".m": "matlab"}
HELP = "-h, --help"
TOPICS = {
    "Codes and constellations": """code catalogue CatalogueEntry SpaceTimeCode damen hopping tast
        constellation Constellation Codebook shape""",
    "Simulation and results": """simulate Results Result merge compare Comparisons Comparison plot
        reproduce compile_kernels""",
    "Channels": """channel Channel Rayleigh Rician Kronecker NoFading ModeDependentLoss Measured
        Estimated GridChannel TDL Bands""",
    "Detectors and outer codes": """detector Detector Detection SphereDecoder Exhaustive KBest
        Cascade EP OAMP PIC SIC LatticeReduction MMSE ZeroForcing CodebookDecoder fec OuterCode
        TrellisCode""",
    "Analysis and proofs": """analyze Analysis SpectrumLine exact_error_rate outage_probability
        pairwise_error_probability union_bound construct from_algebra rank_conductors
        RankedCode NoPerfectCodeError certify Certificate""",
    "Files": """inspect Inspection Reading load_array save_code load_results save_results
        encode_file decode_file""",
    "Errors and warnings": "InputError StbcWarning",
}
PREFACE = (
    "The examples assume `import numpy as np, stbc`. [Conventions](conventions.md) defines the "
    "sizes Nt, Nr, T, K and m."
)


def on_config(config: MkDocsConfig) -> None:
    """List the reference in the navigation."""
    section = next(entry["Reference"] for entry in config.nav if "Reference" in entry)
    section[:0] = ["commands.md", {"Python": list(python_pages())}]


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages that are not in `docs`."""
    front = re.sub(r'(\]\(|src=")docs/', r"\1", (ROOT / "README.md").read_text(encoding="utf-8"))
    pages = {"index.md": front, "commands.md": "\n".join(command_lines()), **python_pages()}
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    for script in (path for path in (ROOT / "examples").iterdir() if path.suffix in LANGUAGES):
        text = f"# {script.name}\n\n```{LANGUAGES[script.suffix]}\n"
        text += f"{script.read_text(encoding='utf-8')}```"
        name, hidden = f"examples/{script.stem}.md", InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, name, content=text, inclusion=hidden))


def on_page_markdown(markdown: str, **_: object) -> str:
    """Turn a link to an example's file into a link to its page."""
    return re.sub(r"\]\(\.\./(examples/\w+)\.(?:py|m)\)", r"](\1.md)", markdown)


def on_page_content(page_html: str, **_: object) -> str:
    """Mark the short flags, which `manual.css` keeps on one line."""
    return re.sub(r"<code>(?=--[^<]{1,24}</code>)", '<code class="flag">', page_html)


def python_pages() -> dict[str, str]:
    """The text of each page of public names, by its file's name."""
    topics = {title: names.split() for title, names in TOPICS.items()}
    if missing := set(stbc.__all__).difference(*topics.values(), ["algebra", "radio"]):
        raise PluginError(f"add {sorted(missing)} to TOPICS in tools/manual.py")
    topics["Algebra"] = [f"algebra.{name}" for name in stbc.algebra.__all__]
    topics["Radio"] = [f"radio.{name}" for name in stbc.radio.__all__]
    blocks = "MIMODetector", "SpaceTimeEncoder", "SpaceTimeDetector"
    topics["Sionna blocks"] = [f"sionna.{name}" for name in blocks]
    return {
        f"api-{title.split()[0].lower()}.md": "\n\n".join(
            [f"# {title}", PREFACE, *map(directive, names)]
        )
        for title, names in topics.items()
    }


def directive(name: str) -> str:
    """What asks mkdocstrings for one name. Users never build a result, so it has no signature."""
    if not dataclasses.is_dataclass(getattr(stbc, name, None)):
        return f"::: stbc.{name}"
    options = "merge_init_into_class: false, inherited_members: true"
    return f"::: stbc.{name}\n    options: {{{options}}}"


def command_lines() -> Iterator[str]:
    """The page of commands, with the same words as `--help`."""
    yield "# Commands\n\nThis page has the same text as `stbc COMMAND --help`."
    for name, command in typer.main.get_command(app).commands.items():
        yield f"\n## stbc {name}\n\n```text\n{usage_of(command, f'stbc {name}')}\n```\n"
        yield "\n\n".join(paragraphs_of(command))
        for table in help_tables(command):
            rows = [f"- `{flag}`: {with_code(text)}" for flag, text in table.rows if flag != HELP]
            if rows:
                yield from (f"\n**{table.title}**\n", *rows)


def with_code(text: str) -> str:
    """Help text as Markdown, in which its flags are code."""
    return re.sub(r"(?<![`\w-])--[a-z][\w-]*", r"`\g<0>`", html.escape(text, quote=False))
