"""MkDocs hooks. They let the same Markdown read well in the repository and on the site."""

import html
import logging
import posixpath
import re
from pathlib import Path

import typer
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page
from typer.core import TyperOption

import shear_pl
from shear_pl.cli.main import app
from shear_pl.report.markdown import table

log = logging.getLogger("mkdocs.hooks")
ROOT = Path(__file__).parents[2]
_HOME = "index.md"  # the README
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)#]+")  # the path of a relative link
_EQUATION = re.compile(r"^```math\n(.*?)\n```$", re.M | re.S)
_INLINE_EQUATION = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>([.,;:)]*)', re.S)
_TIGHT_OPERATOR = re.compile(r"<mo[^>]*>(&#x0002F;|&#x0007C;|&#x02225;)</mo>")  # /, | and ∥
# Within "0.5 %" or "11 by 11" with its sign. Code is matched first, so that it is kept as it is.
_LOOSE_SPACE = re.compile(r"(<code.*?</code>)|(?<=\d) (?=[%\xd7])|(?<=\xd7) (?=\d)", re.S)
_NAMED_PAGE = re.compile(r"<code>docs/([\w-]+)\.md</code>")  # as docstrings name them


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README, and a page for each file outside `docs/` that a page links to."""
    files.append(File.generated(config, _HOME, content=(ROOT / "README.md").read_text("utf-8")))
    linked = {
        _in_repository(target, page.src_uri)
        for page in files.documentation_pages()
        for target in _LINK.findall(page.content_string)
    }
    for name in sorted(linked):
        if (path := ROOT / name).is_file() and _on_site(name).startswith("source/"):
            listing = f"# {name}\n\n````{path.suffix[1:]}\n{path.read_text('utf-8')}````\n"
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(
                File.generated(config, _on_site(name), content=listing, inclusion=unlisted)
            )
    return files


def _in_repository(target: str, page: str) -> str:
    folder = "" if page == _HOME else f"docs/{posixpath.dirname(page)}"
    return posixpath.normpath(posixpath.join(folder, target))


def _on_site(name: str) -> str:
    if name == "README.md":
        return _HOME
    is_page = name.startswith("docs/") and not name.startswith("docs/tools/")
    return name.removeprefix("docs/") if is_page else f"source/{name}.md"


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    source = page.file.src_uri
    if source.startswith("source/"):
        return markdown

    def relinked(link: re.Match[str]) -> str:
        target = _on_site(_in_repository(link[0], source))
        return posixpath.relpath(target, posixpath.dirname(source) or ".")

    def typeset(equation: re.Match[str]) -> str:
        return f'<div class="equation">{_mathml(equation[1], "block")}</div>'

    markdown = _EQUATION.sub(typeset, _LINK.sub(relinked, markdown))
    return markdown + _generated_reference(markdown) if source == "reference.md" else markdown


def on_page_content(content: str, page: Page, **_: object) -> str:
    def typeset(found: re.Match[str]) -> str:
        """With the punctuation after it, which would else start a line."""
        equation = _mathml(html.unescape(found[1]), "inline")
        return f'<span class="unbroken">{equation}{found[2]}</span>'

    if page.file.src_uri == "reference.md":
        content = _NAMED_PAGE.sub(r'<a href="\1.html">\g<0></a>', content)
    content = _LOOSE_SPACE.sub(lambda found: found[1] or "\N{NO-BREAK SPACE}", content)
    return _INLINE_EQUATION.sub(typeset, content)


def _mathml(latex: str, display: str) -> str:
    """Browsers draw MathML themselves, so equations need no script and no network."""
    markup = convert(latex, display=display)
    if "\\" in markup or "{aligned}" in latex:  # the converter passes these through as text
        log.warning("This equation cannot be typeset: %s", latex)
    return _TIGHT_OPERATOR.sub(r'<mo lspace="0" rspace="0" stretchy="false">\1</mo>', markup)


def _generated_reference(overview: str) -> str:
    """The docstrings, in the order in which the `overview` names them, and then the flags."""
    public = {name for name in shear_pl.__all__ if not name.startswith("_")}
    names = [name for name in dict.fromkeys(re.findall(r"`(\w+)[`.]", overview)) if name in public]
    if missing := public.difference(names):
        log.warning("The reference's table lacks %s.", ", ".join(sorted(missing)))
    parts = ["\n## Python", *(f"::: shear_pl.{name}" for name in names)]
    parts.append("## Flags")
    for name, command in typer.main.get_command(app).commands.items():
        rows = [_flag_row(flag) for flag in command.params if flag.param_type_name == "option"]
        if rows:
            parts += [f"### shear {name}", command.help, table(["flag", "meaning"], rows)]
    return "\n\n".join(parts)


def _flag_row(flag: TyperOption) -> tuple[str, str]:
    default = "" if flag.default is None or flag.is_flag else f" Default: `{flag.default}`."
    return f"`{', '.join(flag.opts)}`", f"{flag.help}{default}"
