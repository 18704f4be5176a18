"""A program in the making: columns are declared, and then each period's costs and rules are put in terms of them."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.features import RULES, VARIABLES
from plantplan.model.features.plant import NOT_NEITHER, OPEN_OR_CLOSED
from plantplan.model.formulation.rows import Entries
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import BY_LANE, AnyDecision, Decision, InYear, Switch, Term, Variable
from plantplan.model.ledger.rates import rates_of
from plantplan.model.network import Network
from plantplan.model.program.columns import Block, Gates, Investments, Key, Linear, Piece
from plantplan.model.program.period import Period

Expressions = Mapping[AnyDecision, Linear]


class Row(NamedTuple):
    rule: str
    place: int
    period: int
    spans_years: bool = False
    """Whether its rule is the timeline's. Its period is then the last of its future."""


class Need(NamedTuple):
    """Each of these lanes carries nothing unless the gate beside it is open. There may be millions of them."""

    name: str
    gate: NDArray[np.int32]
    lane: NDArray[np.int32]
    is_sole: bool = False


class IncomeRow(NamedTuple):
    """The row of a taxpayer's income in one period. Its `accounts` pay this `rate` through the costs, and its dual."""

    row: int
    accounts: Mask
    rate: float


class GainGates(NamedTuple):
    """Each is open if this taxpayer has a gain in that year of the horizon. `gain` and `loss` are investments."""

    gates: Ints
    future: int
    taxpayer: int
    years: Ints
    gain: Ints
    loss: Ints
    is_dearer_later: bool
    """Whether a loss would save more later than a gain costs now, as after a holiday. Inventing one then pays."""


class Draft:
    """The `on_…` lists hold entries whose place is a row. In the `…_costs` lists it is a future."""

    def __init__(self, futures: int = 1) -> None:
        self.gate_blocks: dict[object, Block] = {}
        self.investment_blocks: dict[object, Block] = {}
        self.gates: list[Gates] = []
        self.investments: list[Investments] = []
        self.periods: list[Period] = []
        self.expressions: list[Expressions] = []
        """By period: its decisions in terms of the columns."""
        self.needs: list[Need] = []
        self.rows: list[Row] = []
        self.limits: list[Floats] = []
        self.on_quantity, self.on_carried, self.on_open, self.on_investment = (list[Entries]() for _ in range(4))
        self.opening_costs, self.investing_costs = list[Entries](), list[Entries]()
        self.constants = np.zeros(futures)
        self.on_revenue, self.income_rows = list[Entries](), list[IncomeRow]()
        self.gain_gates, self.tax_investments = list[GainGates](), list[Ints]()
        self.tax_rows: dict[int, float] = {}
        """The size of each row that only works out a tax."""

    def add_gates(self, name: str, keys: list[Key], gates: Gates, future: int | None) -> Ints:
        return _declare(self.gate_blocks, self.gates, name, keys, gates, future)

    def add_investments(self, name: str, keys: list[Key], investments: Investments, future: int | None) -> Ints:
        return _declare(self.investment_blocks, self.investments, name, keys, investments, future)

    def always(self) -> Ints:
        """A gate that is open in every plan."""
        yes = np.ones(1, dtype=bool)
        return self.add_gates("always", [("always",)], Gates(yes, yes, np.zeros(1)), None)

    def add_period(
        self, network: Network, decisions: Expressions, weight: float = 1.0, year: int | None = None, future: int = 0
    ) -> int:
        """`decisions` has all those by plant, and OPEN must be a gate itself. Returns the period's number."""
        plant_gates = decisions[Decision.OPEN].gates[0].column
        period = Period(network, plant_gates, weight, year, future, self.periods[-1] if self.periods else None)
        self.periods.append(period)
        self._add_need(
            "plant", plant_gates, Term(Decision.QUANTITY, network.passes.plant, only=network.passes.lane), period
        )
        imposed = [rule for rule in RULES.values() if not rule.is_range and rule.on(network).needed.any()]
        expressions = {**decisions, **self._add_switches(period, imposed), **self._add_variables(period)}
        expressions[Decision.CONSTANT] = Linear(constant=1.0)
        self.expressions.append(expressions)
        for decision, rate in rates_of(network).after_tax.items():
            if decision not in BY_LANE:
                self.add_cost(_expression(expressions, decision, "A cost"), weight * rate, future)
        for rule in imposed:
            self.add_rule(rule, network, expressions, [len(self.periods) - 1])
        return len(self.periods) - 1

    def _add_need(self, name: str, gates: Ints, lanes: Term, period: Period, is_sole: bool = False) -> None:
        gate, lane = gates[lanes.place].astype(np.int32), period.lanes.position[lanes.entry].astype(np.int32)
        self.needs.append(Need(name, gate, lane, is_sole))

    def _add_switches(self, period: Period, imposed: list[Rule]) -> Expressions:
        """A switch gets a gate only at the places where it costs something, or counts in a rule."""
        network, counted = period.network, dict[Switch, list[Ints]]()
        for decision, rate in rates_of(network).after_tax.items():
            if isinstance(decision, Switch):
                counted.setdefault(decision, []).append(np.flatnonzero(rate))
        for rows in (rule.on(network) for rule in imposed):
            for switch in (decision for decision in rows.decisions if isinstance(decision, Switch)):
                counted.setdefault(switch, []).append(rows.entries(switch).entry)

        expressions: dict[AnyDecision, Linear] = {}
        for switch, parts in counted.items():
            places = np.unique(np.concatenate(parts))
            keys = [period.key(switch.places.key(network, place)) for place in places.tolist()]
            free = np.ones(len(keys), dtype=bool)
            gates, has_gate = np.zeros(switch.count(network), dtype=np.intp), np.zeros(switch.count(network))
            gates[places] = self.add_gates(switch.name, keys, Gates(~free, free, 1.0 * free), period.future)
            has_gate[places], lanes = 1.0, switch.lanes(network)
            gated = np.flatnonzero(has_gate[lanes.place])
            self._add_need(
                switch.name,
                gates,
                lanes._replace(place=lanes.place[gated], only=lanes.entry[gated]),
                period,
                switch.is_sole,
            )
            expressions[switch] = Linear(gates=(Piece(gates, has_gate),))
        return expressions

    def _add_variables(self, period: Period) -> Expressions:
        """Each is an investment of the program's, at the places where it exists."""
        network, expressions = period.network, dict[AnyDecision, Linear]()
        for variable in VARIABLES.values():
            exists, expressions[variable] = variable.exists(network), Linear()
            if len(places := np.flatnonzero(exists)):
                keys = [period.key(variable.places.key(network, place)) for place in places.tolist()]
                nothing, columns = np.zeros(len(keys)), np.zeros(len(exists), dtype=np.intp)
                amounts = Investments(
                    nothing, nothing + np.inf, self._gates_of(variable, period, places, keys), nothing
                )
                columns[places] = self.add_investments(variable.name, keys, amounts, period.future)
                expressions[variable] = Linear(investments=(Piece(columns, exists.astype(np.float64)),))
                period.variables[variable.name] = expressions[variable]
        return expressions

    def _gates_of(self, variable: Variable, period: Period, places: Ints, keys: list[Key]) -> Ints:
        """The gate that a variable needs at each of these places: its plant's, one that is its opposite, or none."""
        if variable.needs is None:
            return np.repeat(self.always(), len(places))
        is_open = period.plant_gates[places]
        if variable.needs is Decision.OPEN:
            return is_open
        must_open, may_open, _ = (np.concatenate(values)[is_open] for values in zip(*self.gates, strict=True))
        closed = self.add_gates("closed", keys, Gates(~may_open, ~must_open, np.zeros(len(keys))), period.future)
        for rule, sign in ((OPEN_OR_CLOSED, 1.0), (NOT_NEITHER, -1.0)):
            rows = len(self.rows) + np.arange(len(places))
            self.on_open += [Entries(rows, gates, np.full(len(rows), sign)) for gates in (is_open, closed)]
            self.rows += [Row(rule.name, place, len(self.periods) - 1) for place in places.tolist()]
            self.limits.append(np.full(len(rows), sign))
        return closed

    def add_cost(self, decision: Linear, rate: Floats, future: int) -> None:
        """`rate` is what each entry of the decision costs, after tax."""
        entries = Entries(np.full(len(rate), future), np.arange(len(rate)), rate)
        self.opening_costs += in_columns(entries, decision.gates)
        self.investing_costs += in_columns(entries, decision.investments)
        self.constants[future] -= float((rate * decision.constant).sum())

    def add_rule(self, rule: Rule, subject: Any, expressions: Expressions, periods: list[int]) -> None:
        """`periods` are the numbers of the subject's own: one for a network, and one for each year of a timeline."""
        rows = rule.on(subject)
        places = sorted(np.flatnonzero(rows.needed).tolist(), key=partial(rule.places.key, subject))
        row_of = np.zeros(len(rows.exists), dtype=np.intp)
        row_of[places] = len(self.rows) + np.arange(len(places))
        limit = rows.limit.copy()
        for written in rows.decisions:
            place, entry, weight = rows.entries(written)
            decision, period, known = written, self.periods[periods[-1]], expressions
            if isinstance(written, InYear):
                number = periods[written.year]
                decision, period, known = written.decision, self.periods[number], self.expressions[number]
            if decision is Decision.QUANTITY and (isinstance(written, InYear) or not rule.spans_years):
                self.on_quantity.append(Entries(row_of[place], period.lanes.position[entry], weight))
            elif decision is Decision.CARRIED:
                self.on_carried.append(Entries(row_of[place], period.plants.position[entry], weight))
            else:
                linear = _expression(known, decision, f'The rule "{rule.name}"')
                self.on_open += in_columns(Entries(row_of[place], entry, weight), linear.gates)
                self.on_investment += in_columns(Entries(row_of[place], entry, weight), linear.investments)
                if np.any(linear.constant):
                    np.subtract.at(limit, place, weight * at_entries(linear.constant, entry))
        self.rows += [Row(rule.name, place, periods[-1], rule.spans_years) for place in places]
        self.limits.append(limit[places])


def _expression(expressions: Expressions, decision: AnyDecision, who: str) -> Linear:
    """Nothing is ever passed over: a plan that ignored it would be called optimal."""
    if decision not in expressions:
        raise TypeError(
            f"{who} is on {getattr(decision, 'name', decision)}, which is not linear in a program's columns."
        )
    return expressions[decision]


def at_entries(values: Floats | float, entry: Ints) -> Floats | float:
    return values[entry] if isinstance(values, np.ndarray) else values


def in_columns(entries: Entries, pieces: tuple[Piece, ...]) -> list[Entries]:
    parts = []
    for piece in pieces:
        weight = entries.weight * at_entries(piece.weight, entries.entry)
        counts = weight != 0
        parts.append(Entries(entries.place[counts], piece.column[entries.entry[counts]], weight[counts]))
    return parts


def _declare(
    blocks: dict[object, Block], tables: list[Any], name: str, keys: list[Key], table: Any, future: int | None
) -> Ints:
    """Returns the columns in the order of `keys`. Futures that declare the same block of no future share it."""
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)
    identity = (name, tuple(keys), future)
    if identity not in blocks:
        first = sum(len(block.keys) for block in blocks.values())
        blocks[identity] = Block(name, [keys[at] for at in order], first + np.arange(len(keys)), future)
        tables.append(type(table)(*(values[order] for values in table)))
    return blocks[identity].columns[np.argsort(order)]
