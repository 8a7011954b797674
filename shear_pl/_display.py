"""How public objects show themselves: one line of text, and a picture in a notebook."""

from importlib import import_module


class Drawn:
    """Gives a class its view in Jupyter, which `report/notebook.py` draws."""

    def _repr_html_(self) -> str | None:
        # By name, since `report` lies above these classes and is slow to import.
        html: str | None = import_module("shear_pl.report.notebook").view(self)
        return html


def counted(count: int, noun: str) -> str:
    """Such as "1 path" or "2,000 paths"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def per_cent(fraction: float) -> str:
    """Such as "0.57 %" or "103 %"."""
    return f"{100 * fraction:.0f} %" if fraction >= 0.1 else f"{100 * fraction:.2g} %"


def beyond(value: float, limit: float, figures: int = 3) -> str:
    """`value`, to as many more `figures` as it takes to tell it from the `limit` that it breaks."""
    while figures < 17 and float(f"{value:.{figures}g}") == float(f"{limit:.{figures}g}"):
        figures += 1
    return f"{float(f'{value:.{figures}g}'):.{max(figures, 6)}g}"
