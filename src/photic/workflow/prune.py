"""`photic prune`: removing the files that are no longer part of a study."""

from types import SimpleNamespace

from photic.errors import counted
from photic.files import remove
from photic.workflow.plan import Plan


def prune(study: str) -> None:
    plan = Plan({"study": study})
    (name,) = plan.studies
    leftovers = plan.leftovers(SimpleNamespace(study=name))
    for path in leftovers:
        remove(plan.root / path)
        print(f"Removed {path}")
    print(f"{counted(len(leftovers), 'leftover')} removed.")
