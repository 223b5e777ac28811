"""Make a Model from a dolo file."""

from dsge_mpm.errors import ModelError, closest
from dsge_mpm.language.dolo import estimation
from dsge_mpm.language.dolo.assembly import assemble
from dsge_mpm.language.dolo.calibration import Calibration
from dsge_mpm.language.dolo.document import Node, read_document
from dsge_mpm.language.dolo.equations import Equations, read_blocks
from dsge_mpm.language.dolo.estimation import Estimation
from dsge_mpm.language.dolo.processes import (
    Process,
    Processes,
    from_covariances,
    read_processes,
)
from dsge_mpm.language.dolo.symbols import Definitions, Symbols, refuse_markov_chain
from dsge_mpm.language.model import Model
from dsge_mpm.language.source import Source, lines_of

_SHOCK_SECTIONS = ("exogenous", "distribution", "covariances", "discrete_transition")
_SECTIONS = ("symbols", "definitions", "equations", "calibration", "estimation", *_SHOCK_SECTIONS)
_IGNORED = ("name", "description", "filename", "model_type", "model_spec", "infos", "domain", "options")
_OBSERVABLE = ("states", "controls", "auxiliaries", "expectations", "values", "rewards")


def read_dolo(text: str, name: str) -> Model:
    """Read dolo's YAML. `name` is the file's name, for messages."""
    lines = lines_of(text.replace("\u00a0", " "), name)  # text pasted from a page has no-break spaces
    source, notes = Source(lines, {name: text}), list[str]()
    sections = _sections(read_document(source), notes)
    declared, blocks = Symbols(sections["symbols"]), read_blocks(sections["equations"])
    definitions = _definitions(declared, sections, blocks)
    calibration = Calibration(sections.get("calibration"), declared, definitions, notes)
    processes = _processes(sections, declared, calibration, notes)
    equations = Equations(declared, calibration, notes)
    equations.add_processes(processes)
    wanted = Estimation(sections.get("estimation"), [*declared.of(*_OBSERVABLE), *equations.persistent])
    rows = wanted.rows(declared.of("parameters"), list(equations.shocks.values()))
    equations.add_blocks(sections["equations"], blocks)
    equations.add_definitions(definitions)
    equations.add_optional(blocks, wanted.observables)
    equations.finish()
    return assemble(source, equations, processes, wanted, rows)


def _sections(document: Node, notes: list[str]) -> dict[str, Node]:
    """The sections that are not empty. Old files keep their shocks under `options`."""
    fields = document.fields("a dolo file")
    if "options" in fields and fields["options"][1].kind == "mapping":
        inner = fields["options"][1].fields("'options'")
        fields |= {f"options: {name}": inner[name] for name in _SHOCK_SECTIONS if name in inner}
    if len(shocks := [fields[name][0] for name in fields if name.removeprefix("options: ") in _SHOCK_SECTIONS]) > 1:
        raise shocks[1].error(f"the shocks are already given, in line {shocks[0].where.line}", "Keep one of the two.")
    sections: dict[str, Node] = {}
    for name, (key, node) in fields.items():
        if (name := name.removeprefix("options: ")) in _SECTIONS:
            sections |= {name: node} if node.tag or not node.empty else {}
        elif name not in _IGNORED:
            _skip(name, key, notes)
    for name in ("symbols", "equations"):
        if name not in sections:
            hint = "A dolo file has the sections 'symbols', 'equations' and 'calibration', each at the left margin."
            raise ModelError(f"{document.where.file} has no '{name}' section", hint=hint)
    return sections


def _skip(name: str, key: Node, notes: list[str]) -> None:
    """An unknown section is harmless, unless it is one of ours misspelt or misplaced."""
    if (match := closest(name, [*_SECTIONS, *_IGNORED, *estimation.KEYS])) in estimation.KEYS:
        raise key.error(f"unknown section '{name}'", f"Indent '{match}' beneath the heading 'estimation:'.")
    if match in _SECTIONS:
        raise key.error(f"unknown section '{name}'", f"Did you mean '{match}'?")
    notes.append(f"{key.where}: skipped the unknown section '{name}'.")


def _definitions(declared: Symbols, sections: dict[str, Node], blocks: dict[str, tuple[Node, Node]]) -> Definitions:
    definitions: Definitions = {}
    if "definitions" in sections:
        declared.define(sections["definitions"], "'definitions'", definitions)
    if "auxiliary" in blocks:
        declared.define(blocks["auxiliary"][1], "'auxiliary'", definitions)
    if not declared.of("states", "controls"):
        raise sections["symbols"].error("the model has no states and no controls")
    return definitions


def _processes(sections: dict[str, Node], declared: Symbols, calibration: Calibration, notes: list[str]) -> Processes:
    names = declared.of("exogenous")
    if "discrete_transition" in sections:
        raise refuse_markov_chain(sections["discrete_transition"], "'discrete_transition'")
    if "covariances" in sections:
        return from_covariances(sections["covariances"], names, calibration)
    if section := sections.get("exogenous") or sections.get("distribution"):
        return read_processes(section, names, calibration, notes)
    if names:
        notes.append(f"There is no 'exogenous' section, so these have no variance: {', '.join(names)}.")
    return {(name,): Process(declared.places[name], 1) for name in names}
