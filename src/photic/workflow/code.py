"""The code that each rule's jobs depend on."""

from collections.abc import Iterable
from pathlib import Path

from photic import layout, measures
from photic.provenance import code_digest, module_file
from photic.study.load import BUILT_IN

_PACKAGE = Path(layout.__file__).parent


def _loaded_by_name(rule: str, topic: str | None, model: str | None) -> list[str]:
    if rule == "simulate":
        return [f"simulate.{model}"]
    if rule == "calibrate":
        return [f"measures.{name}" for name in measures.TITLES]
    return [f"{rule}.{topic}"] if rule in ("tables", "figures") else []


def _read_as_files(rule: str) -> Iterable[Path]:
    if rule in ("check", "count", "prepare", "calibrate"):
        yield from (_PACKAGE / "recordings").rglob("*.py")  # the formats are loaded by name
    if rule in ("claims", "calibrate", "relabel") or rule.endswith("page"):
        yield from (_PACKAGE / "hypotheses").rglob("*.yaml")
    if rule == "calibrate":
        yield from [*(_PACKAGE / "simulate").glob("*.py"), *BUILT_IN.glob("*.yaml")]
    if rule == "relabel" or rule.endswith("page"):
        yield from (_PACKAGE / "report" / "templates").iterdir()


def digest(rule: str, used: Iterable[str], topic: str | None, model: str | None) -> str:
    """Of the rule's script, all that it imports or loads, and the measures in `used`."""
    names = _loaded_by_name(rule, topic, model)
    if rule not in ("simulate", "download", "count", "prepare"):
        names += [f"measures.{name}" for name in used]
    modules = filter(None, (module_file(f"photic.{name}") for name in names))
    return code_digest(layout.script(rule), *modules, *_read_as_files(rule))
