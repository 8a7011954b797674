"""The largest inputs that are accepted."""

from shear_pl.errors import ShearError

LIMITS = {
    "bytes": (2**31, "Export it in a binary format, or with less detail."),
    "triangles": (5_000_000, "Decimate the mesh; a few thousand triangles settle the tensor."),
    "vertices": (15_000_000, "Decimate the mesh; a few thousand triangles settle the tensor."),
    "degree": (80, "Cut the series; degree 40 settles the tensor."),
}


def require(what: str, count: int) -> None:
    """Refuse more than the limit of `what`."""
    limit, remedy = LIMITS[what]
    if count > limit:
        amount = f"degree {count:,}" if what == "degree" else f"{count:,} {what}"
        raise ShearError(f"it has {amount}, and the limit is {limit:,}. {remedy}")
