"""The `exogenous` section: normal shocks, and autoregressions that they drive."""

import math
from dataclasses import dataclass

from dsge_mpm.errors import Location, ModelError, did_you_mean
from dsge_mpm.language.dolo.calibration import Calibration
from dsge_mpm.language.dolo.document import Node
from dsge_mpm.language.dolo.symbols import refuse_markov_chain
from dsge_mpm.language.expressions import Expression, Number, apply, evaluate, symbols
from dsge_mpm.language.model import Comovement

ZERO = Number(0.0)
Matrix = list[list[Expression]]

_ARGUMENTS = {
    "Normal": ("Σ", "σ", "μ"),
    "UNormal": ("σ", "μ"),
    "AR1": ("ρ", "Σ", "σ", "μ"),
    "VAR1": ("ρ", "Σ", "σ", "μ"),
    "ConstantProcess": ("μ",),
}
_SPELLINGS = {"Sigma": "Σ", "sigma": "σ", "rho": "ρ", "mu": "μ", "Mu": "μ", "Μ": "μ"}
_PRODUCTS = ("Product", "ProductProcess")
_MARKOV = ("MarkovChain", "MarkovTensor", "DiscreteMarkovProcess")
_EXAMPLE = "Write, for example, 'exogenous: !Normal' and beneath it 'Sigma: [[0.01^2]]'."


@dataclass(frozen=True)
class Process:
    """x = mean + persistence (x(−1) − mean) + e, where e ~ N(0, covariance). What the file leaves out is None."""

    where: Location
    size: int
    mean: list[Expression] | None = None
    persistence: Matrix | None = None
    covariance: Matrix | None = None
    sd: Expression | None = None  # in place of the covariance of a single shock


Processes = dict[tuple[str, ...], Process]  # by the names that follow each


def read_processes(section: Node, names: list[str], calibration: Calibration, notes: list[str]) -> Processes:
    """One process for all the names, a product of several, or one for each key of names."""
    reader = _Reader(calibration, notes)
    keyed = section.kind == "mapping" and not section.tag and not _old_tag(section)
    found: Processes = {}
    for node, own in _by_name(section, names) if keyed else [(section, names)]:
        processes = reader.processes(node)
        if (size := sum(process.size for process in processes)) != len(own):
            message = f"this process has dimension {size}, for {len(own)} exogenous symbols ({', '.join(own)})"
            raise node.error(message, "Give a row of Sigma for each symbol, in the order of their declaration.")
        for process in processes:
            found[tuple(own[: process.size])], own = process, own[process.size :]
    return found


def from_covariances(node: Node, names: list[str], calibration: Calibration) -> Processes:
    """The old layout's bare covariance matrix."""
    covariance = _Reader(calibration, []).matrix(node, "'covariances'", len(names))
    return {tuple(names): Process(node.where, len(names), covariance=covariance)}


def set_moments(process: Process, shocks: list[str], calibration: Calibration) -> list[Comovement]:
    """Put the standard deviations and covariances in the calibration, and return the pairs that covary."""
    where, matrix = process.where, process.covariance
    if matrix is None:
        for shock in shocks:
            calibration.set(f"stderr {shock}", apply("abs", process.sd) if process.sd else ZERO, where)
        return []
    pairs = []
    for i, shock in enumerate(shocks):
        calibration.set(f"stderr {shock}", apply("sqrt", matrix[i][i]), where)
        for j in range(i):
            if matrix[j][i] != ZERO:
                pairs.append(Comovement("cov", shocks[j], shock))
                calibration.set(pairs[-1].name, matrix[j][i], where)
    return pairs


def check_covariance(process: Process, values: dict[str, float]) -> None:
    matrix = [[evaluate(entry, values) for entry in row] for row in process.covariance or ()]
    for i, row in enumerate(matrix):
        if not row[i] >= 0:
            raise ModelError(f"the variance in row {i + 1} of Sigma is {row[i]:g}", process.where, "Make it positive.")
        for j in range(i):
            if not math.isclose(row[j], matrix[j][i], rel_tol=1e-9):
                message = f"Sigma is not symmetric: row {i + 1}, column {j + 1} has {row[j]:g}, not {matrix[j][i]:g}"
                raise ModelError(message, process.where, "Give the whole covariance matrix, not a factor or a half.")


def _by_name(section: Node, names: list[str]) -> list[tuple[Node, list[str]]]:
    """The layout 'a, b: !Normal'."""
    found, left = [], list(names)
    for key, node in section.pairs("'exogenous'"):
        own = [name.strip() for name in key.text("a key of 'exogenous'").split(",")]
        for name in own:
            if name in names and name not in left:
                raise key.error(f"'{name}' has two processes", "Keep one of them.")
            if name not in left:
                raise key.error(f"'{name}' is not an exogenous symbol", did_you_mean(name, names) or _EXAMPLE)
            left.remove(name)
        found.append((node, own))
    if left:
        raise section.error(f"no process is given for {', '.join(left)}", "Give each exogenous symbol one.")
    return found


def _old_tag(node: Node) -> tuple[str, Node] | None:
    """Before tags, a process was written 'Normal: {sigma: ...}'."""
    if node.kind == "mapping" and not node.tag and len(pairs := node.pairs("a process")) == 1:
        (key, inner), *_ = pairs
        if key.value in (*_ARGUMENTS, *_PRODUCTS, *_MARKOV) and not inner.tag:
            return str(key.value), inner
    return None


class _Reader:
    def __init__(self, calibration: Calibration, notes: list[str]) -> None:
        self.calibration, self.notes = calibration, notes

    def processes(self, node: Node) -> list[Process]:
        tag, inner = _old_tag(node) or (node.tag, node)
        if tag in _MARKOV:
            raise refuse_markov_chain(node, f"!{tag}")
        if tag in _PRODUCTS or (inner.kind == "list" and not tag):
            return [process for item in inner.items("a product of processes") for process in self.processes(item)]
        if not tag:
            raise node.error("this process does not name its kind", _EXAMPLE)
        if tag not in _ARGUMENTS:
            hint = "Shocks must be normal: use !Normal, !UNormal, !AR1 or !VAR1, and transform them in the equations."
            raise node.error(f"the process !{tag} is not supported", hint)
        return [self._process(tag, node.where, _arguments(tag, inner))]

    def matrix(self, node: Node, what: str, size: int | None = None) -> Matrix:
        if node.kind == "text" and size in (None, 1):
            return [[self._entry(node, what)]]
        rows = [self._vector(row, f"a row of {what}") for row in node.items(what)]
        size = len(rows) if size is None else size
        if not rows or len(rows) != size or any(len(row) != size for row in rows):
            raise node.error(f"{what} must be a {size or 1} by {size or 1} matrix", "Write rows: [[a, b], [b, c]].")
        return rows

    def _process(self, tag: str, where: Location, given: dict[str, Node]) -> Process:
        mean = self._vector(given["μ"], "mu") if "μ" in given else None
        if tag == "ConstantProcess":
            return Process(where, len(mean or ()), mean)
        spread, covariance, sd = given.get("Σ") or given["σ"], None, None
        if "Σ" in given or (spread.kind == "list" and tag != "UNormal"):
            covariance = self.matrix(spread, "Sigma")
        else:
            sd = self._entry(spread, "sigma")
            if tag != "UNormal":
                self.notes.append(
                    f"{spread.where}: this sigma is read as the shock's standard deviation, though some versions of "
                    "dolo take it for the variance. 'Sigma: [[VARIANCE]]' leaves no doubt."
                )
        size = len(covariance) if covariance else 1
        if mean is not None and len(mean) != size:
            raise given["μ"].error(f"mu has {len(mean)} entries, and the process has dimension {size}")
        return Process(where, size, mean, self._persistence(given["ρ"], size) if "ρ" in given else None, covariance, sd)

    def _persistence(self, node: Node, size: int) -> Matrix:
        """One number for all, a diagonal, or a whole matrix."""
        if node.kind == "list" and any(item.kind == "list" for item in node.items("rho")):
            return self.matrix(node, "rho", size)
        diagonal = self._vector(node, "rho") * (size if node.kind == "text" else 1)
        if len(diagonal) != size:
            raise node.error(f"rho has {len(diagonal)} entries, and the process has dimension {size}")
        return [[entry if i == j else ZERO for j in range(size)] for i, entry in enumerate(diagonal)]

    def _vector(self, node: Node, what: str) -> list[Expression]:
        return [self._entry(item, what) for item in ([node] if node.kind == "text" else node.items(what))]

    def _entry(self, node: Node, what: str) -> Expression:
        entry = self.calibration.read(node, what)
        if not any(symbols(entry)) and not math.isfinite(evaluate(entry, {})):
            raise node.error(f"{what} must be finite")
        return entry


def _arguments(tag: str, node: Node) -> dict[str, Node]:
    allowed = _ARGUMENTS[tag]
    spellings = [*(spelling for spelling, name in _SPELLINGS.items() if name in allowed), *allowed]
    given: dict[str, Node] = {}
    for spelling, (key, value) in node.fields(f"!{tag}", spellings).items():
        name = _SPELLINGS.get(spelling, spelling)
        if name in given or {name, *given} >= {"Σ", "σ"}:
            raise key.error(f"'{spelling}' repeats what !{tag} has been given", "Keep one of them.")
        given[name] = value
    needs = {"mu": "μ"} if tag == "ConstantProcess" else {"sigma" if tag == "UNormal" else "Sigma": "Σσ"}
    for spelling, choices in (needs | ({"rho": "ρ"} if "ρ" in allowed else {})).items():
        if given.keys().isdisjoint(choices):
            raise node.error(f"!{tag} needs '{spelling}'", f"Add '{spelling}: ...', indented beneath it.")
    return given
