"""The subjects of a simulated study."""

from photic.study.model import Study
from photic.study.simulation import SimulatedGroup, SimulatedSubject, Simulation


def _one_of(simulation: Simulation, name: str) -> SimulatedGroup:
    """A group as its subjects' jobs see it: without its size, which none of them depends on."""
    group, changes = simulation.groups[name], {"subjects": 1.0}
    if simulation.effect < 0:  # the groups trade places, so the controls get the strong response
        for ratio in ("gain", "spread", "persistence"):
            largest = max(getattr(other, ratio) for other in simulation.groups.values())
            changes[ratio] = getattr(group, ratio) / largest
    return SimulatedGroup.model_validate(dict(group) | changes)


def simulated_subjects(study: Study) -> dict[str, SimulatedSubject]:
    if not (simulation := study.simulate):
        return {}
    subjects = [
        SimulatedSubject(
            simulation=simulation.model_copy(update={"groups": {name: _one_of(simulation, name)}}),
            subject=f"{name}{number:02}",
            number=number,
            flicker_hz={label: c.flicker_hz for label, c in study.conditions.items()},
        )
        for name, group in simulation.groups.items()
        for number in range(1, group.subjects + 1)
    ]
    return {subject.subject: subject for subject in subjects}
