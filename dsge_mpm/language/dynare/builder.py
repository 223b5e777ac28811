"""Make a Model from a file's statements.

The statements that describe the model count wherever they stand. The others run in order, up to the command at which
Dynare would use the calibration; what follows that command cannot change it.
"""

import itertools
import re
from dataclasses import replace

from dsge_mpm.errors import ModelError, closest
from dsge_mpm.language.dynare import keywords
from dsge_mpm.language.dynare.calibration import Calibration, Snapshot
from dsge_mpm.language.dynare.commands import read_command
from dsge_mpm.language.dynare.estimated import EstimatedParams
from dsge_mpm.language.dynare.parser import Statement
from dsge_mpm.language.dynare.scanner import scan
from dsge_mpm.language.dynare.structure import Structure
from dsge_mpm.language.expressions import symbols
from dsge_mpm.language.model import Command, Model
from dsge_mpm.language.source import Source
from dsge_mpm.priors import PRIOR_TRUNC


def build_model(source: Source, name: str) -> Model:
    statements = list(scan(source))
    cut = _cut(statements)
    _check_in_order(statements, cut)
    run = _Run(_structure(statements, source))
    for statement in statements[:cut]:
        run.execute(statement)
    if rest := [statement for statement in statements[cut:] if statement.keyword not in keywords.STRUCTURE]:
        run.notes.append(f"{rest[0].where}: skipped all that follows the first {statements[cut - 1].keyword} command.")
    return run.model(name, source)


def _cut(statements: list[Statement]) -> int:
    """How many statements run: up to the first estimation, or the first stoch_simul if nothing is to be estimated."""
    order = [statement.keyword for statement in statements]
    if "estimation" in order:
        return order.index("estimation") + 1
    if "stoch_simul" in order and "varobs" not in order and "estimated_params" not in order:
        return order.index("stoch_simul") + 1
    return len(order)


def _check_in_order(statements: list[Statement], cut: int) -> None:
    """Report the first statement that is refused or does not parse, since one slip often garbles what follows."""
    for index, statement in enumerate(statements):
        keyword, runs = statement.keyword, index < cut
        if keyword in keywords.REFUSED_ANYWHERE or (runs and keyword in keywords.REFUSED):
            hint = "It could change the results, so it cannot be skipped. Remove it if you do not need it."
            raise ModelError(f"'{keyword}' is not supported", statement.where, hint)
        if runs and keyword == "matlab":
            raise _not_dynare(statement, _declarations(statements[:index]))
        if runs and keyword in keywords.SKIPPED:
            _check_skipped(statement)
        elif runs or keyword in keywords.STRUCTURE:
            _ = statement.tree


def _declarations(statements: list[Statement]) -> Structure:
    structure = Structure()
    for statement in statements:
        if statement.keyword in keywords.DECLARATIONS:
            structure.declare(statement)
    return structure


def _structure(statements: list[Statement], source: Source) -> Structure:
    structure = _declarations(statements)
    readers = {
        "model": structure.read_model,
        "steady_state_model": structure.read_steady_state_model,
        "varobs": structure.read_varobs,
    }
    for statement in statements:
        if statement.keyword in readers:
            readers[statement.keyword](statement)
    if structure.model_at is None:
        hint = "A Dynare file declares its variables with 'var', and gives its equations between 'model;' and 'end;'."
        raise ModelError(f"{next(iter(source.files))} has no model block", hint=hint)
    structure.check()
    return structure


def _not_dynare(statement: Statement, declared: Structure) -> ModelError:
    """The error for a line that Dynare would pass to MATLAB, which may be a slip for something else."""
    start = re.match(r"([A-Za-z_]\w*)\s*(=(?!=))?", statement.text)
    word = start[1] if start else statement.text[0]
    where = statement.source.locate(statement.start, len(word))
    if start and start[2]:
        match = closest(word, declared.names("parameter"))
        hint = "Declare it with 'parameters' in an earlier line: MATLAB variables are not supported yet."
        hint = f"Did you mean the parameter '{match}'? {hint}" if match else hint
        return ModelError(f"unknown name '{word}'", where, hint)
    if word.lower() == "end":
        return ModelError("this 'end' closes no block", where, "Remove it, or open the block that it belongs to.")
    match = closest(word, sorted(keywords.STRUCTURE | keywords.SEQUENCE))
    hint = f"Did you mean '{match}'?" if match else "Remove the line, or make it a comment with //."
    return ModelError(f"'{word}' is not a Dynare statement, and MATLAB code is not supported yet", where, hint)


def _check_skipped(statement: Statement) -> None:
    """We do not parse a command that we skip, so make sure that it has not run on into the next statement."""
    if statement.keyword in keywords.BLOCKS:
        return
    depths = itertools.accumulate((character == "(") - (character == ")") for character in statement.text)
    outside = "".join(character for character, depth in zip(statement.text, depths, strict=True) if depth <= 0)
    names = re.findall(r"\w+", outside.lower())
    if (
        "=" in outside
        or not keywords.KEYWORDS.isdisjoint(names[1:])
        or statement.text.count("(") != statement.text.count(")")
    ):
        raise ModelError(f"syntax error: '{statement.keyword}' lacks its closing ';' or ')'", statement.where)


class _Run:
    """The state of a file as its statements run."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.calibration = Calibration(structure)
        self.estimated = EstimatedParams(self.calibration)
        self.commands: dict[str, Command] = {}
        self.at_stoch_simul: Snapshot | None = None
        self.skipped: dict[str, None] = {}
        self.notes: list[str] = []
        self.steady_pending = False

    def execute(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword in keywords.STRUCTURE:
            return
        if self.steady_pending and keyword in ("=", "shocks", "initval", *keywords.ESTIMATION_BLOCKS):
            self.calibration.find_steady_state()
            self.steady_pending = False
        if keyword in ("steady", "stoch_simul", "estimation"):
            self._check_variable_list(statement)
        if keyword == "=":
            self.calibration.assign(statement)
        elif keyword == "shocks":
            self.calibration.read_shocks(statement)
        elif keyword == "initval":
            self.calibration.read_initval(statement)
        elif keyword in keywords.ESTIMATION_BLOCKS:
            self.estimated.read(statement)
        elif keyword in ("stoch_simul", "estimation") and keyword not in self.commands:
            self.commands[keyword] = read_command(statement, self.notes)
            if keyword == "stoch_simul":
                self.at_stoch_simul = self.calibration.snapshot()
        elif keyword != "steady":
            self.skipped[keyword] = None
        self.steady_pending |= keyword in ("steady", "stoch_simul")

    def model(self, name: str, source: Source) -> Model:
        structure, estimation = self.structure, self.commands.get("estimation")
        trunc = float(estimation.options.get("prior_trunc", PRIOR_TRUNC)) if estimation else PRIOR_TRUNC
        estimated = self.estimated.finish(trunc)
        snapshot = self.calibration.snapshot()
        model = Model(
            name=name,
            sources=source.files,
            variables=structure.names("variable"),
            shocks=structure.names("shock"),
            parameters=structure.names("parameter"),
            equations=tuple(structure.equations),
            locals=tuple(structure.locals),
            linear=structure.linear,
            estimated=estimated,
            observables=tuple(structure.observables),
            stoch_simul=self.commands.get("stoch_simul"),
            estimation=estimation,
            tex_names=structure.tex_names,
            long_names=structure.long_names,
            **snapshot._asdict(),
        )
        self._check_estimated(model)
        model = replace(model, notes=self._notes(model))
        if self.at_stoch_simul is None or repr(self.at_stoch_simul) == repr(snapshot):  # repr, for NaN's sake
            return model
        return replace(model, at_stoch_simul=replace(model, estimated=(), **self.at_stoch_simul._asdict()))

    def _check_variable_list(self, statement: Statement) -> None:
        for token in statement.tree.children[2:]:
            if token.lower() in keywords.KEYWORDS and token not in self.structure.kinds:
                raise statement.error(token, f"syntax error: a ';' is missing before '{token}'")
            if (kind := self.structure.kind_of(statement, token)) != "variable":
                raise statement.error(token, f"'{token}' is a {kind}, and {statement.keyword} lists only variables")

    def _check_estimated(self, model: Model) -> None:
        if model.estimated and self.calibration.stale_correlation:
            message = "this block changes a variance after a correlation was set, which is ambiguous in estimation"
            raise ModelError(message, self.calibration.stale_correlation, "Repeat the 'corr' line in this block.")
        for item in model.estimated:
            if item.name in model.derived_parameters:
                message = f"'{item.name}' is estimated, but steady_state_model sets it"
                raise ModelError(message, item.where, "Remove it from one of the two blocks.")

    def _notes(self, model: Model) -> tuple[str, ...]:
        notes = [*self.structure.notes, *self.calibration.notes, *self.estimated.notes, *self.notes]
        if self.skipped:
            notes.append(f"Skipped commands that change no result: {', '.join(self.skipped)}.")
        assigned = {step.target.name for step in model.steady_state_model}
        if assigned and not model.linear and (zeros := [name for name in model.variables if name not in assigned]):
            notes.append(f"steady_state_model does not set these, so they are 0: {', '.join(zeros)}.")
        return (*notes, *self._estimation_notes(model))

    def _estimation_notes(self, model: Model) -> list[str]:
        """Two slips that Dynare lets pass: estimating what no equation uses, and expecting a formula to follow."""
        estimated = {item.name for item in model.estimated}
        used = self.structure.used() | (set(model.values) - set(model.parameters))
        used.update(symbol.name for step in model.steady_state_model for symbol in symbols(step.value))
        notes = [
            f"'{item.name}' is estimated, but is in no equation." for item in model.estimated if item.name not in used
        ]
        for name, inputs in self.calibration.inputs.items():
            if name in used and name not in estimated | model.derived_parameters and inputs & estimated:
                mend = "Make it a '#' local" if name in model.parameters else "Put the parameter in the equations"
                notes.append(
                    f"'{name}' is computed once from {', '.join(sorted(inputs & estimated))}, and as in Dynare it "
                    f"stays fixed during estimation. {mend} if it should follow."
                )
        return notes
