"""What a change would gain, in sentences."""

from ncube_sim.errors import InputError
from ncube_sim.machine.changes import Multiple
from ncube_sim.replay.ranking import ranked
from ncube_sim.replay.study import BALANCE, FASTER, WITHOUT, Change, Study
from ncube_sim.sweeps import wording
from ncube_sim.trace.bottlenecks import Bottlenecks
from ncube_sim.trace.events import Trace

_MOST_EVENTS = 20_000  # the verdict of a larger trace does not wait for its replays
_MUCH = 1.25


def best_change(trace: Trace, found: Bottlenecks) -> list[str]:
    """The last sentence of a verdict, if some change gains anything."""
    if len(trace.events) > _MOST_EVENTS:
        return ["For what each change would gain, save the trace and use `ncube-sim whatif`."]
    try:
        study = Study(trace)
        gains = ranked(study, found)
    except InputError:  # the trace has been edited, so that it can be explained but not replayed
        return []
    if not gains or gains[0].after_ps >= study.before_ps:
        return []
    change, after = gains[0]
    effect = effect_of(study.before_ps, after, is_estimate=bool(study.doubts([change])))
    return [f"{capitalized(deed_of(study, change))} would {effect}."]


def capitalized(text: str) -> str:
    """Only its first letter changes."""
    return text[:1].upper() + text[1:]


def deed_of(study: Study, change: Change) -> str:
    """Such as `balancing cg.py:94`."""
    kind, subject, value = change
    if kind in (BALANCE, FASTER, WITHOUT):
        target = study.target(subject)
        if kind == BALANCE:
            return f"balancing {target.place}"
        if kind == FASTER:
            return f"making {target.place} {'twice' if value == 2 else f'{value:g} times'} as fast"
        actions = (action for own in study.recording.actions.values() for action in own)
        tags = {a.event.tag for a in actions if a.kind == "send" and target.includes(a.line)}
        if tags and all((tag or "").startswith("<barrier>") for tag in tags):
            return f"removing the barrier at {target.place}"
        return f"removing or hiding the messages at {target.place}"
    name = wording.short(subject)
    if isinstance(value, Multiple):
        return (
            f"halving {name}" if value.factor == 0.5 else f"multiplying {name} by {value.factor:g}"
        )
    return f"setting {name} to {wording.show(f'machine.{subject}', value) or 'none'}"


def effect_of(before_ps: int, after_ps: int, is_estimate: bool = False) -> str:
    """Such as `gain 2%`, to follow `would`."""
    about = "about " if is_estimate else ""
    if after_ps == before_ps:
        return "gain nothing"
    if not after_ps or not before_ps:
        return "leave a run that takes no time" if before_ps else "make the run take time"
    if before_ps >= _MUCH * after_ps:
        return f"make the run {about}{_rounded(before_ps / after_ps)} times as fast"
    if after_ps >= _MUCH * before_ps:
        return f"make the run take {about}{_rounded(after_ps / before_ps)} times as long"
    share = abs(after_ps / before_ps - 1)
    amount = f"{about}{share:.0%}" if share >= 0.01 else "less than 1%"
    return f"gain {amount}" if after_ps < before_ps else f"lose {amount}"


def _rounded(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 10 else f"{ratio:,.0f}"
