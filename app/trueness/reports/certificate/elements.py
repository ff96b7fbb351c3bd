"""The building blocks of a Digital Calibration Certificate. Text only ever becomes an element's content."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from trueness.core.rounding import significant, to_uncertainty
from trueness.reports.certificate.dsi import Unit
from trueness.reports.text import printable

Child = Element | None


def element(tag: str, *children: Child, **attributes: str) -> Element:
    """In the DCC's namespace unless the tag names another. A child that is None is left out."""
    made = Element(tag if ":" in tag else f"dcc:{tag}", {key: value for key, value in attributes.items() if value})
    made.extend(child for child in children if child is not None)
    return made


def leaf(tag: str, value: object, **attributes: str) -> Child:
    """None if there is nothing to say, since the schema allows no empty strings."""
    text = "" if value is None else printable(str(value)).strip()
    made = element(tag, **attributes)
    made.text = text
    return made if text else None


def words(tag: str, text: str) -> Child:
    content = leaf("content", text, lang="en")
    return None if content is None else element(tag, content)


def named(tag: str, name: str, *children: Child, about: str = "", **attributes: str) -> Element:
    """An element that begins with its name, and then any description."""
    return element(tag, words("name", name), words("description", about), *children, **attributes)


def software(tag: str, release: str) -> Element:
    return element(tag, named("software", "Trueness", leaf("release", f"v{release}")))


def lines(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"{label}: {value}" for label, value in rows)


def numbers(
    cells: Sequence[str],
    unit: Unit,
    *,
    is_difference: bool = False,
    expanded: Sequence[str] = (),
    k: Sequence[str] = (),
) -> Element:
    """A list of values. D-SI wants a unit from outside the SI to come second, after the same values in the SI."""

    def written(symbol: str) -> str:
        """Software would add 273.15 to a difference in °C."""
        return r"\kelvin" if is_difference and symbol == r"\degreecelsius" else symbol

    own = _real_list(cells, written(unit.symbol), expanded, k)
    if (si := unit.si) is None:
        return own
    # One more digit than the original has, so that converting loses nothing.
    steps = [10.0 ** -len(cell.partition(".")[2]) * si.scale for cell in cells]
    values = [float(cell) * si.scale + (0 if is_difference else si.offset) for cell in cells]
    converted = [to_uncertainty(value, step) for value, step in zip(values, steps, strict=True)]
    sizes = [significant(float(cell) * si.scale, 3) for cell in expanded]
    return element("si:hybrid", _real_list(converted, written(si.unit), sizes, k), own)


def number(cell: str, unit: Unit) -> Element:
    """One value, as `numbers` writes several."""
    made = numbers([cell], unit)
    for part in made.iter():
        part.tag = part.tag.removesuffix("XMLList").removesuffix("List")
    return made


def _real_list(cells: Sequence[str], unit: str, expanded: Sequence[str], k: Sequence[str]) -> Element:
    uncertainty = element(
        "si:expandedMUXMLList",
        leaf("si:valueExpandedMUXMLList", " ".join(expanded)),
        leaf("si:coverageFactorXMLList", " ".join(k)),
        leaf("si:coverageProbabilityXMLList", "0.95"),
        leaf("si:distributionXMLList", "Student-t"),
    )
    return element(
        "si:realListXMLList",
        leaf("si:valueXMLList", " ".join(cells)),
        leaf("si:unitXMLList", unit),
        element("si:measurementUncertaintyUnivariateXMLList", uncertainty) if expanded else None,
    )
