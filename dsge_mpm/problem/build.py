"""A model and its data as the filters see them: what `loglik`, `check` and `estimate` all start from."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from dsge_mpm.errors import DataError, ModelError, Notify, SettingsError, ZeroLikelihood, warn
from dsge_mpm.filters.context import GUIDE_VERSION, ONE_GUIDE, FilterContext, Guides
from dsge_mpm.filters.endogenous_prior import EndogenousPrior, WithEndogenousPrior
from dsge_mpm.filters.estimator import Estimator
from dsge_mpm.filters.kinds import GUIDED
from dsge_mpm.filters.likelihood import build_estimator
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.filters.twisted.choice import with_guides
from dsge_mpm.language.dynare.commands import REFUSAL_HINT, REFUSED_IN_A_LIKELIHOOD
from dsge_mpm.language.model import Command, Model
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.problem.first_order_options import check_prefilter, nearest_setup
from dsge_mpm.problem.mode_file import at_mode, find_mode_file
from dsge_mpm.problem.models import ModelLike, as_model
from dsge_mpm.problem.observed import observed_series, observed_variables
from dsge_mpm.problem.settings import LikelihoodSettings, TableLike, resolve_order
from dsge_mpm.statespace.build import AnyModel, Setup, build_family, error_values, files_prefilter
from dsge_mpm.statespace.definition import StateSpaceModel
from dsge_mpm.statespace.dsge import DsgeSpace
from dsge_mpm.statespace.nonstationary import DIFFUSE
from dsge_mpm.statespace.observations import observe
from dsge_mpm.statespace.parametric import ParametricStateSpace

_LIK_INITS = {1: "stationary", 2: "wide", 3: DIFFUSE}
_NO_CONSTANT = 1e-9


@dataclass(frozen=True)
class Problem:
    """`values` are the starting values of all that can be set; `data` has a column per observable."""

    model: AnyModel
    setup: Setup
    values: dict[str, float]
    data: pd.DataFrame
    space: ParametricStateSpace
    fitted_surrogate: Callable[[Floats], float] | None = None  # for a space that has no cheap likelihood of its own
    guides: Guides = ONE_GUIDE
    guide_version: int = GUIDE_VERSION

    @property
    def y(self) -> Floats:
        """The observations, (T, ny), with NaN where missing."""
        return np.array(self.data, dtype=float, order="C")

    @property
    def context(self) -> FilterContext:
        periods = tuple(map(str, self.data.index)) if isinstance(self.data.index, pd.PeriodIndex) else ()
        return FilterContext(periods, self.fitted_surrogate, self.guides, self.guide_version)

    @property
    def long_run_determinant(self) -> Callable[[Floats], tuple[float, float]] | None:
        """That of a DSGE model above order 1, whose posterior may cling to the θ at which it is zero."""
        return self.space.long_run_determinant if isinstance(self.space, DsgeSpace) and not self.space.linear else None

    def estimator(self, settings: FilterSettings, threads: int = 1) -> Estimator:
        """What a sampler takes as the likelihood: under `endogenous_prior`, that prior is part of it."""
        estimator = self.likelihood(settings, threads)
        if prior := self._endogenous_prior():
            return WithEndogenousPrior(self.space, observe(self.y), prior)
        return estimator

    def log_endogenous_prior(self, theta: Floats) -> float | None:
        """None unless the file asks for one."""
        return prior.logpdf(self.space.for_kalman(theta)) if (prior := self._endogenous_prior()) else None

    def _endogenous_prior(self) -> EndogenousPrior | None:
        return (
            EndogenousPrior(self.y) if isinstance(self.model, Model) and _asks(self.model, "endogenous_prior") else None
        )

    def likelihood(self, settings: FilterSettings, threads: int = 1) -> Estimator:
        """The likelihood under these filter settings."""
        return build_estimator(self.space, self.y, settings, threads, self.context)

    def near(self, theta: Floats, wanted: FilterSettings) -> "Problem":
        """The problem with the guides that the guided filter should have around θ, if it may be used."""
        if not (wanted.automatic or wanted.kind is GUIDED):
            return self
        return replace(self, guides=with_guides(self.space, observe(self.y), self.context, theta).guides)

    def linearised(self) -> "Problem":
        """The same DSGE model and data at order 1."""
        setup = replace(self.setup, order=1)
        return replace(self, setup=setup, space=build_family(self.model, setup, self.values, self.data))

    def require_estimated(self) -> None:
        """Raise unless the model has something to estimate."""
        if not self.space.estimated:
            hint = "Add 'estimated_params; rho, beta_pdf, 0.5, 0.2; end;', say. "
            hint += "In dolo's YAML, add 'estimation: priors:'."
            raise ModelError(f"{self.model.name} has nothing to estimate", hint=hint)


def build_problem(
    model: ModelLike,
    data: TableLike | None,
    settings: LikelihoodSettings,
    note: Notify,
    wanted: FilterSettings | None = None,
    resuming: bool = False,
    particles: bool = True,
) -> Problem:
    """Read and check the inputs, cheapest first, and build the state space for the `wanted` filter.

    A run that is `resuming` keeps the prefilter that it began with, at any order. Without `particles`, the sampler
    takes no particle filter.
    """
    model = as_model(model, settings.defines)
    if isinstance(model, StateSpaceModel):
        settings.refuse_dsge_options(model.name)
        values, observed = model.starting_values(settings.values), observed_series(model, data, settings, note)
        return Problem(model, Setup(), values, observed, build_family(model, Setup(), values, observed))
    model = starting_model(model, settings)
    setup, values = resolve_setup(model, settings), model.starting_values(settings.values)
    if not resuming:
        check_prefilter(model, setup, settings)
    observed = observed_variables(model, data, settings, note)
    first_row = observed.attrs.pop("first_row")
    if setup.prefilter:
        observed -= observed.mean()
    if model.observation_trends:  # demeaned data leave the trends a mean of zero too
        setup = replace(setup, first_period=(1 - len(observed)) / 2 if setup.prefilter else float(first_row))
    setup, changes = nearest_setup(model, setup, settings, wanted or FilterSettings(), particles)
    for change in changes:
        warn(change)
        model = replace(model, notes=(*model.notes, change))
    if setup.presample >= len(observed):
        raise SettingsError(f"a presample of {setup.presample} leaves none of the {len(observed)} periods")
    errors = error_values(model, setup, observed)
    if setup.measurement_error is not None and not errors:
        note("--measurement-error changes nothing, since the file estimates every measurement error.")
    values = model.starting_values(errors | dict(settings.values)) if errors else values
    if _asks(model, "endogenous_prior"):
        _check_endogenous_prior(model, setup, wanted or FilterSettings())
    problem = Problem(model, setup, values, observed, build_family(model, setup, values, observed))
    if settings.mode_file is None and not settings.values and (mode := find_mode_file(model)):
        problem = _rescued(problem, model, mode.name)
    _check_start(model, setup, cast(DsgeSpace, problem.space))
    return problem


def starting_model(model: Model, settings: LikelihoodSettings) -> Model:
    """The model for estimation, with the starts that the settings choose."""
    model = model.for_estimation()
    return at_mode(model) if settings.mode_file else model


def _rescued(problem: Problem, model: Model, file: str) -> Problem:
    """The problem as it is, unless its start is invalid and that of its mode_file is not."""
    if not (fault := _fault_at_start(problem.space)):
        return problem
    try:
        model = at_mode(model)
    except DataError as error:
        warn(f"The file's own start is invalid ({fault}), and its mode_file cannot stand in: {error.message}.")
        return problem
    setup = replace(problem.setup, mode_file=True)
    values = problem.values | {item.name: item.start for item in model.estimated}
    space = build_family(model, setup, values, problem.data)
    if _fault_at_start(space):
        return problem
    warn(change := f"The file's own start is invalid ({fault}), so the values in {file} are used, as with --mode-file.")
    return Problem(replace(model, notes=(*model.notes, change)), setup, values, problem.data, space)


def _fault_at_start(space: ParametricStateSpace) -> str:
    for item in space.estimated:
        if not item.prior.support[0] <= item.start <= item.prior.support[1]:
            return f"{item.name} lies outside its prior's range"
    try:
        space.for_kalman(space.start)
    except ZeroLikelihood as zero:
        return zero.cause
    return ""


def _asks(model: Model, option: str) -> bool:
    return bool(model.estimation and model.estimation.options.get(option))


def _check_endogenous_prior(model: Model, setup: Setup, wanted: FilterSettings) -> None:
    where = model.estimation.where if model.estimation else None
    if not (setup.order == 1 or model.linear) or wanted.sized or wanted.has_particles:
        message = "endogenous_prior is defined by the linear model's variances, and goes with the Kalman filter"
        raise ModelError(message, where, "Use --order 1 with the default filter, or remove the option.")
    if setup.init != "stationary" or model.observation_trends:
        message = "endogenous_prior needs a stationary start, and observables without trends"
        raise ModelError(message, where, "Add --init stationary, or remove the option.")


def resolve_setup(model: Model, settings: LikelihoodSettings) -> Setup:
    """What the flags and the file's `estimation` command say about the likelihood."""
    command = model.estimation
    options = command.options if command else {}
    order = resolve_order(model, command, settings)
    return Setup(
        order=order,
        init=_files_init(command, settings.init, order) if command else settings.init or "stationary",
        loglinear=bool(options.get("loglinear")),
        presample=int(options.get("presample", 0)) if settings.presample is None else settings.presample,
        measurement_error=settings.measurement_error,
        prefilter=files_prefilter(model) if settings.prefilter is None else bool(settings.prefilter),
        mode_file=bool(settings.mode_file),
    )


def _files_init(command: Command, init: str | None, order: int) -> str:
    """The initial state. The command's options that we cannot honour are refused, unless --init replaces them."""
    options = command.options
    for name in sorted(REFUSED_IN_A_LIKELIHOOD.intersection(options)):
        raise ModelError(f"the option '{name}' of estimation is not supported", command.where, REFUSAL_HINT)
    lik_init = 3 if options.get("diffuse_filter") else int(options.get("lik_init", 1))
    nonlinear = int(options.get("nonlinear_filter_initialization", 1)) if order > 1 else 1
    if init is None and (lik_init not in _LIK_INITS or nonlinear > 2):
        name = f"lik_init={lik_init}" if lik_init not in _LIK_INITS else f"nonlinear_filter_initialization={nonlinear}"
        hint = "Choose another initial state with --init stationary, steady or diffuse."
        raise ModelError(f"the option '{name}' of estimation is not supported", command.where, hint)
    return init or _LIK_INITS[lik_init]


def _check_start(model: Model, setup: Setup, space: DsgeSpace) -> None:
    """What the solution at the start says of nocheck, rounding, prefilter and noconstant."""
    space.solver.warn_of_residuals(space.values(space.start))
    if space.solver.order == 3:
        with contextlib.suppress(ZeroLikelihood):
            space.solver.solve(space.values(space.start), vetted=True)
    if not (setup.prefilter or _asks(model, "noconstant")):
        return
    try:
        levels = dict(zip(model.all_variables, space.solve(space.start).steady_state, strict=True))
    except ZeroLikelihood:
        return
    shifted = [name for name in model.observables if abs(levels[name]) > _NO_CONSTANT]
    if shifted and not setup.prefilter:
        warn(f"As in Dynare, noconstant changes nothing: the steady state of {', '.join(shifted)} stays in the model.")
    elif shifted:
        message = f"prefilter demeans the data, but the steady state of {', '.join(shifted)} is not zero"
        hint = "Add --no-prefilter, or remove the constants in the observation equations."
        raise ModelError(message, model.estimation.where if model.estimation else None, hint)
