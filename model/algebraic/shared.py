"""A program as a Pyomo model. Each variable is relative to a typical size, and expressions give real units.

With fixed prices and overhead by capacity, all of it is linear. Otherwise each curve is a row of its own, and the
objective stays linear: a global solver closes its gap far sooner that way. With years, every key starts with the year.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from plantplan.model.algebraic.frame import SMOOTHING, add_row
from plantplan.model.arrays import Floats
from plantplan.model.features import RULES
from plantplan.model.formulation.rows import TOLERANCE
from plantplan.model.program.columns import Block, Key
from plantplan.model.program.links import links_of
from plantplan.model.program.program import Program
from plantplan.model.survey import Infeasible


def _index(keys: list[Key]) -> list[Any]:
    return [key[0] if len(key) == 1 else key for key in keys]


def _grouped(groups: Any, members: Any) -> dict[int, list[int]]:
    grouped: dict[int, list[int]] = {}
    for group, member in zip(groups.tolist(), members.tolist(), strict=True):
        grouped.setdefault(group, []).append(member)
    return grouped


class SharedModel:
    """`model` is the Pyomo model. The lists and dictionaries beside it hold what stands for the program's columns.

    `smooth` suits local solvers such as Bonmin. The objective is about 1 a pool, or the profit itself if `in_money`.
    Raises Infeasible if a rule is broken whatever is decided.
    """

    def __init__(self, program: Program, smooth: bool = False, in_money: bool = False) -> None:
        self.program, self.model = program, pyo.ConcreteModel(name="plantplan")
        self.model.row_size = pyo.Suffix(direction=pyo.Suffix.LOCAL, doc="What each row was divided by")
        self.lanes = np.flatnonzero(program.usable(program.whole))
        self.links = links_of(program, guessing=True)
        self._add_gates()
        self._add_investments()
        self._add_flows()
        self._add_overhead()
        self._add_pools(SMOOTHING * smooth)
        self._add_links()
        self._add_rules()
        self._add_profit(in_money)

    def _keys(self, kind: str, name: str) -> list[Key]:
        """The keys of all the program's lanes, lines or pools."""
        return [
            period.key(getattr(period.network, name)(number))
            for period in self.program.periods
            for number in getattr(period, kind).numbers.tolist()
        ]

    def _by_name(self, blocks: list[Block]) -> dict[str, dict[Any, int]]:
        """The columns of each kind, by key."""
        kinds: dict[str, dict[Any, int]] = {}
        for block in blocks:
            kinds.setdefault(block.name, {}).update(zip(_index(block.keys), block.columns.tolist(), strict=True))
        return kinds

    def _add_gates(self) -> None:
        whole = self.program.whole
        self.gates: list[Any] = whole.must_open.astype(int).tolist()
        undecided = whole.undecided
        for name, columns in self._by_name(self.program.gate_blocks).items():
            free = {key: column for key, column in columns.items() if undecided[column]}
            variable = pyo.Var(list(free), within=pyo.Binary, initialize=1, doc="1 if open")
            self.model.add_component(name, variable)
            for key, column in free.items():
                self.gates[column] = variable[key]
        self.model.candidates = pyo.Set(initialize=list(self.model.open), doc="Plants to choose from")

    def _add_investments(self) -> None:
        program, (least, most) = self.program, self.program.investment_range(self.program.whole)
        self.investments: list[Any] = least.tolist()
        for name, columns in self._by_name(program.investment_blocks).items():
            relative = pyo.Var(list(columns), bounds=(0, None), initialize=1, doc="Relative to its typical size")
            amount = pyo.Expression(list(columns))
            self.model.add_component(f"relative_{name}", relative)
            self.model.add_component(name, amount)
            for key, column in columns.items():
                given = least[column] == most[column]
                amount[key] = float(least[column] if given else program.investment_unit[column]) * relative[key]
                if given:
                    relative[key].fix(1)
                else:
                    self.investments[column] = amount[key]
                    if program.tax_investments[column] and np.isfinite(most[column]):
                        relative[key].setub(float(most[column] / program.investment_unit[column]))

    def _add_flows(self) -> None:
        program, model, keys = self.program, self.model, self._keys("lanes", "lane_names")
        self.start: Floats = (program.typical / program.per_pool(np.ones(program.lanes)))[program.pool]
        model.lanes = pyo.Set(initialize=[keys[lane] for lane in self.lanes], doc="(product, plant, market)")
        model.plants = pyo.Set(initialize=list(program.periods[0].network.plants.name))
        model.markets = pyo.Set(initialize=list(program.periods[0].network.markets.name))
        model.relative_quantity = pyo.Var(model.lanes, bounds=(0, None), initialize=1, doc="q, relative to its start")
        model.quantity = pyo.Expression(model.lanes, doc="q: units sold")
        self.quantity = {}
        for lane in self.lanes.tolist():
            model.quantity[keys[lane]] = float(self.start[lane]) * model.relative_quantity[keys[lane]]
            self.quantity[lane] = model.quantity[keys[lane]]

    def _add_overhead(self) -> None:
        """Where it is given it is a constant, so that a solver of linear programs sees one."""
        program, model, keys = self.program, self.model, self._keys("lines", "line_names")
        self.lanes_of_line = _grouped(program.line[self.lanes], self.lanes)
        model.lines = pyo.Set(initialize=[keys[line] for line in self.lanes_of_line], doc="(product, plant)")
        model.relative_overhead = pyo.Var(model.lines, doc="s, relative to its typical size")
        model.overhead = pyo.Expression(model.lines, doc="s: overhead per unit")
        model.units_made = pyo.Expression(model.lines, doc="Units of a product made at a plant")
        self.overhead, self.carried = {}, dict[int, Any]()
        for line, lanes in self.lanes_of_line.items():
            key, size, plant = keys[line], float(program.standard[line]) or 1.0, int(program.line_plant[line])
            low, high, relative = (
                float(program.whole.low[line]),
                float(program.whole.high[line]),
                model.relative_overhead[key],
            )
            relative.bounds, relative.value = (low / size, high / size), float(program.standard[line]) / size
            relative.fixed = low == high
            model.overhead[key] = self.overhead[line] = low if low == high else size * relative
            model.units_made[key] = sum(self.quantity[lane] for lane in lanes)
            self.carried[plant] = self.carried.get(plant, 0) + model.overhead[key] * model.units_made[key]

    def _add_pools(self, smoothing: float) -> None:
        program, model, curves = self.program, self.model, self.program.curves
        self.pool_keys = keys = self._keys("pools", "pool_names")
        lanes_of_pool = _grouped(program.pool[self.lanes], self.lanes)
        model.pools = pyo.Set(initialize=[keys[pool] for pool in lanes_of_pool], doc="(product, market)")
        model.relative_sales = pyo.Var(model.pools, bounds=(0, None), initialize=1, doc="Q on a curve, relative")
        model.relative_revenue = pyo.Var(
            model.pools, bounds=(0, None), initialize=1, doc="Revenue on a curve, relative"
        )
        model.sales = pyo.Expression(model.pools, doc="Q: units sold")
        model.revenue = pyo.Expression(model.pools, doc="p·Q, before tax")
        model.pool = pyo.Constraint(model.pools, doc="A pool buys no more than its lanes bring")
        model.price_limits = pyo.Constraint(pyo.Any, doc="Revenue within the curve and max_price")
        for name in ("min_sales", "demand", "min_price"):
            model.add_component(name, pyo.Constraint(model.pools, doc=RULES[name].title))
        for pool in np.setdiff1d(np.flatnonzero(curves.least > 0), list(lanes_of_pool))[:1]:
            name = " in ".join(map(str, keys[pool][-2:]))
            raise Infeasible(f"No plant that may open can meet {RULES['min_sales'].phrase.format(p=name)}.")

        self.revenue = {}
        for pool, lanes in lanes_of_pool.items():
            key, least, most = keys[pool], float(curves.least[pool]), float(curves.most[pool])
            model.sales[key] = sum(self.quantity[lane] for lane in lanes)
            if least > 0:
                add_row(model, model.min_sales, key, least - model.sales[key], least)
            if np.isfinite(most):
                add_row(
                    model,
                    model.min_price if curves.curved[pool] else model.demand,
                    key,
                    model.sales[key] - most,
                    most or 1.0,
                )
            if curves.curved[pool]:
                self._add_curve(pool, smoothing)
            else:
                model.revenue[key] = float(curves.top_price[pool]) * model.sales[key]
            self.revenue[pool] = model.revenue[key]

    def _add_curve(self, pool: int, smoothing: float) -> None:
        model, curves, key = self.model, self.program.curves, self.pool_keys[pool]
        size, elasticity = float(self.program.typical[pool]), float(curves.elasticity[pool])
        add_row(model, model.pool, key, size * model.relative_sales[key] - model.sales[key], size)
        money = float(size * curves.reference_price[pool] * (size / curves.demand[pool]) ** (1 / elasticity))
        model.revenue[key] = money * model.relative_revenue[key]
        on_curve = money * (model.relative_sales[key] + smoothing) ** (1 + 1 / elasticity)
        add_row(model, model.price_limits, (*key, "curve"), model.revenue[key] - on_curve, money)
        if not curves.steep[pool]:
            at_top_price = float(curves.top_price[pool]) * model.sales[key]
            add_row(model, model.price_limits, (*key, "highest"), model.revenue[key] - at_top_price, money)

    def _add_links(self) -> None:
        """Σ q ≤ Uθ for every gate and pool, which keeps the relaxation tight."""
        program, model, links = self.program, self.model, self.links
        names = {
            column: key for block in program.gate_blocks for key, column in zip(block.keys, block.columns, strict=True)
        }
        for kind in dict.fromkeys(need.name for need in program.needs):
            model.add_component(f"{kind}_selection", pyo.Constraint(pyo.Any, doc="Nothing passes a shut gate"))
        there = np.isin(links.lane, self.lanes)
        for link, lanes in _grouped(links.link[there], links.lane[there]).items():
            *when, product, market = self.pool_keys[links.pool[link]]
            gate, rows = links.gate[link], model.component(f"{program.needs[links.need[link]].name}_selection")
            excess = sum(self.quantity[lane] for lane in lanes) - float(links.ceiling[link]) * self.gates[gate]
            add_row(model, rows, (*when, product, *names[gate][len(when) :], market), excess, self.start[lanes[0]])

        model.investment_selection = pyo.Constraint(pyo.Any, doc="Nothing is invested behind a shut gate")
        free = program.whole.undecided[program.investment_gate] & (program.most_investment > program.least_investment)
        for column in np.flatnonzero(free & np.isfinite(links.investment)).tolist():
            gate = program.investment_gate[column]
            excess = self.investments[column] - float(links.investment[column]) * self.gates[gate]
            key = (*names[gate], column) if names[gate] in model.investment_selection else names[gate]
            add_row(model, model.investment_selection, key, excess, program.investment_unit[column])

    def _add_rules(self) -> None:
        """One constraint for each rule, under the rule's name. Every row reads `expression / size <= 0`."""
        program, model = self.program, self.model
        terms: list[list[Any]] = [[-limit] for limit in program.limit.tolist()]
        for matrix, columns in (
            (program.on_quantity, self.quantity),
            (program.on_revenue, self.revenue),
            (program.on_carried, self.carried),
            (program.on_open, dict(enumerate(self.gates))),
            (program.on_investment, dict(enumerate(self.investments))),
        ):
            entries = sparse.coo_array(matrix)
            for row, column, weight in zip(
                entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
            ):
                if column in columns:
                    terms[row].append(weight * columns[column])
        for rule in program.rules.values():
            if not rule.is_range:
                model.add_component(rule.name, pyo.Constraint(pyo.Any, doc=rule.title))
        for row, parts, size in zip(program.rows, terms, program.size.tolist(), strict=True):
            excess = sum(parts)
            if not isinstance(excess, float):
                add_row(model, model.component(row.rule), _index([program.key_of(row)])[0], excess * size, size)
            elif excess > TOLERANCE:
                raise Infeasible(f"No plant that may open can meet {program.phrase_of(row)}.")

    def _add_profit(self, in_money: bool) -> None:
        program, model = self.program, self.model
        revenue = sum(float(program.kept[pool]) * amount for pool, amount in self.revenue.items())
        flows = sum(float(program.cost[lane]) * units for lane, units in self.quantity.items())
        overhead = sum(
            self.overhead[line] * sum(float(program.burden[lane]) * self.quantity[lane] for lane in lanes)
            for line, lanes in self.lanes_of_line.items()
        )
        rates = np.append(program.opening, program.investing).tolist()
        choices = sum(rate * column for rate, column in zip(rates, self.gates + self.investments, strict=True))
        unit = 1.0 if in_money else program.money
        model.money_unit = pyo.Param(initialize=unit, doc="The money that one unit of the objective stands for")
        model.profit = pyo.Expression(expr=revenue - flows - overhead - choices + program.constant, doc="After tax")
        model.objective = pyo.Objective(expr=model.profit / unit, sense=pyo.maximize, doc="Profit, in money units")
