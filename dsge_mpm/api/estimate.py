"""Sample the posterior, and keep the run."""

import os
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dsge_mpm.analysis.fit import Chains, Fit
from dsge_mpm.analysis.folder import RunFolder
from dsge_mpm.analysis.record import closing_record, opening_record
from dsge_mpm.api.check import vet
from dsge_mpm.api.choosing import Chooser
from dsge_mpm.api.display import showing
from dsge_mpm.api.inputs import LikelihoodSettings, TableLike
from dsge_mpm.api.methods import check_method
from dsge_mpm.api.models import ModelLike
from dsge_mpm.api.options import split_options
from dsge_mpm.api.problem import Problem, pose
from dsge_mpm.api.report import with_report
from dsge_mpm.errors import ModelError, warn
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.sampling.run import sample
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.statespace.build import family_settings

Out = str | os.PathLike[str] | bool | None


def estimate(
    model: ModelLike, data: TableLike | None = None, *, out: Out = None, progress: bool = True, **options: Any
) -> Fit:
    """Draw from the posterior of the model's `estimated_params`.

    `out` is a new or empty folder to save the run in, or True for a new one under runs/; without it nothing is
    written. With `progress` false nothing is printed. The options are the command line's flags:

    model    order, values (for --set), defines (for -D), init, presample, measurement_error
    data     sheet, start, end, columns (for --column)
    filter   filter, particles, filters, trim, sort
    sampler  method, draws, warmup, chains, seed, jobs, rho_u, blocking, refit, target_ess, max_r_hat, max_draws
    """
    started = time.perf_counter()
    posed, filtered, sampled = split_options(options, LikelihoodSettings, FilterSettings, SamplerSettings)
    settings, wanted, sampler = LikelihoodSettings(**posed), FilterSettings(**filtered), SamplerSettings(**sampled)
    check_method(sampler.method, wanted)
    with showing(progress) as display:
        problem = pose(model, data, settings, display)
        _check_estimable(problem)
        doubts = vet(problem)
        chooser = Chooser(problem, wanted, sampler, display)
        sampler, estimator = chooser.sampler, chooser.provisional()
        record = _opening(problem, chooser.wanted, sampler)
        record["checks"] = doubts
        folder = _claim(out, record, problem)
        try:
            result = sample(estimator, problem.space.estimated, problem.space.start, sampler, display.update, chooser)
        except BaseException:
            if folder:
                folder.release()
            raise
    record |= closing_record(result, time.perf_counter() - started) | chooser.record(record["settings"])
    fit = Fit(Chains(result.draws, result.loglik, result.log_prior), record, problem.data, problem.model.sources)
    fit = folder.finish(fit) if folder else fit
    fit = with_report(fit, problem.space)
    for message in fit.warnings:
        warn(message)
    return fit


def _check_estimable(problem: Problem) -> None:
    if not problem.space.estimated:
        hint = "Add 'estimated_params; rho, beta_pdf, 0.5, 0.2; end;', say. In dolo's YAML, add 'estimation: priors:'."
        raise ModelError(f"{problem.model.name} has nothing to estimate", hint=hint)


def _opening(problem: Problem, wanted: FilterSettings, sampler: SamplerSettings) -> dict[str, Any]:
    settings = {**family_settings(problem.model, problem.setup), **asdict(wanted), **asdict(sampler)}
    names = [item.name for item in problem.space.estimated]
    return opening_record(problem.model, names, problem.values, problem.data, settings | {"rho_u": sampler.correlation})


def _claim(out: Out, record: dict[str, Any], problem: Problem) -> RunFolder | None:
    if out is None or out is False:
        return None
    if out is True:
        return RunFolder.claim_new(record, problem.model.sources, problem.data)
    return RunFolder.claim(Path(out).expanduser(), record, problem.model.sources, problem.data)
