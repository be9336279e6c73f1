"""When the cycles of a chain start, and when the time *t* begins again.

Accounts are read, and discounting starts afresh, as a cycle *starts*: when the top node orders.
The cycle *opens*, and *t* is 0, when the goods of that order begin to come in. A timetable that has
`opens_at` sets both by its calendar instead.
"""

from collections.abc import Callable
from itertools import count

from simpy import Environment

from .clock import OPENING, Alarm, Process
from .node import Node

Listeners = list[Callable[[float], None]]


def follow_cycles(members: list[Node], keeps_time: bool) -> Listeners:
    """Who is told as each cycle of this chain starts. The top comes first in `members`.

    With `keeps_time`, *t* runs on from the start of the run.
    """
    top, env = members[0], members[0].env
    listeners, delay = top.on_cycle, opening_delay(members)
    for traits in (node.design.traits for node in members):
        if traits.cycle and traits.opens_at is not None:
            env.process(_calendar(env, traits.opens_at, traits.cycle, listeners := []))
            break
    timed = [node for node in members if node.design.follows_cycles and not keeps_time]

    def open_cycle(now: float) -> None:
        for node in timed:
            node.open_cycle(now)

    def open_later(now: float) -> None:
        Alarm(env, OPENING).at(now + delay).callbacks.append(lambda _: open_cycle(now + delay))

    if timed:
        listeners.append(open_later if delay else open_cycle)
    return listeners


def opening_delay(members: list[Node]) -> float:
    """From the start of a cycle to its opening. A random delay counts by its mean."""
    designs = [node.design for node in members]
    if any(design.traits.opens_at is not None for design in designs):
        return 0.0
    if any(design.restarts_at == "cycle" for design in designs):
        return 0.0  # such a demand is defined to begin with the order
    return designs[1].usual_wait if designs[0].traits.direct else designs[0].usual_lead


def _calendar(env: Environment, first: float, cycle: float, listeners: Listeners) -> Process:
    alarm = Alarm(env, OPENING)
    for number in count():
        now = yield alarm.at(number * cycle + first)
        for tell in listeners:
            tell(now)
