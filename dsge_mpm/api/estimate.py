"""Sample the posterior, and keep the run."""

import time
from collections.abc import Mapping
from contextlib import ExitStack

from dsge_mpm.analysis.fit import with_state_space
from dsge_mpm.api.make_report import make_report
from dsge_mpm.checks.preflight import preflight
from dsge_mpm.errors import DsgeMpmError, warn
from dsge_mpm.notebook.fit import Fit, as_fit
from dsge_mpm.problem.build import build_problem
from dsge_mpm.problem.models import ModelLike
from dsge_mpm.problem.options import checks_keywords
from dsge_mpm.problem.settings import TableLike
from dsge_mpm.runs.cluster import on_cluster
from dsge_mpm.runs.folder import Out
from dsge_mpm.runs.progress import showing
from dsge_mpm.runs.recorder import new_record, recording
from dsge_mpm.runs.request import Request
from dsge_mpm.runs.resuming import reopen_run
from dsge_mpm.sampling.first_order import learn_from_first_order
from dsge_mpm.sampling.mcmc.sample import sample
from dsge_mpm.sampling.modes.find import find_modes
from dsge_mpm.sampling.run import open_sampler
from dsge_mpm.tuning.choice import Tuner


@checks_keywords
def estimate(
    model: ModelLike,
    data: TableLike | None = None,
    *,
    out: Out = None,
    resume: bool = False,
    order: int | None = None,
    values: Mapping[str, float] | None = None,
    defines: Mapping[str, object] | None = None,
    init: str | None = None,
    presample: int | None = None,
    prefilter: bool | None = None,
    measurement_error: float | str | None = None,
    mode_file: bool | None = None,
    sheet: str | int | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    filter: str | None = None,
    particles: int | None = None,
    filters: int | None = None,
    trim: float | None = None,
    sort: str | None = None,
    method: str | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    rho_u: float | None = None,
    blocking: bool | None = None,
    refit: str | None = None,
    target_ess: float | None = None,
    max_r_hat: float | None = None,
    max_draws: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Fit:
    """Draw from the posterior of the model's `estimated_params`.

    An option that is left out, or None, is as the file's `estimation` command says, or else has its default.

    Parameters
    ----------
    model : str, path, Model or StateSpaceModel
        A Dynare or dolo file, a bundled model's name, or a loaded model.
    data : DataFrame, mapping, str or path, optional
        A table with a column per observable, or its file. Default: the file's `datafile`.
    out : str, path or bool, optional
        A new or empty folder to save the run and its report in, or True for a new one under runs/.
        Without it nothing is written.
    resume : bool
        Go on with the run in `out`, or extend it to more `draws`. Options that are left out keep that run's values.
    order : int, optional
        The order of the solution, 1, 2 or 3.
    values : mapping, optional
        Parameters and standard deviations to set, or to start at, as in ``{"tau": 2, "stderr INT": 0.1}``.
    defines : mapping, optional
        Variables of the macro processor.
    init : {"stationary", "steady", "diffuse"}, optional
        The state before the first period.
    presample : int, optional
        Periods that are filtered, but left out of the likelihood. A particle filter counts every period.
    prefilter : bool, optional
        Whether to demean the data, which only a linear model allows. False turns off the file's `prefilter`.
    measurement_error : float or "estimate", optional
        Give each series an error of this share of its standard deviation, or estimate the errors.
    mode_file : bool, optional
        Whether to start at the values in the file's `mode_file`. By default only if the file's own start is invalid.
    sheet : str or int, optional
        A workbook's sheet.
    start, end : str or int, optional
        The sample's first and last period, as dates, or as row numbers where there are none.
    columns : mapping, optional
        The data's column for each observable that has another name there.
    filter : {"auto", "kalman", "cdkf", "bootstrap", "adpf", "guided"}, optional
        By default the Kalman filter for a linear model, and otherwise a pilot's choice.
    particles, filters : int, optional
        The likelihood is the mean of S `filters` with N `particles` each. By default a pilot sets both.
    trim : float, optional
        The share of the S likelihoods to drop from each end, up to 0.5. Above 0 the posterior is not exact.
    sort : {"disturbance", "state", "none"}, optional
        What particles are sorted by before resampling.
    method : {"auto", "mpm", "da-mpm", "cpm", "pmmh", "mh"}, optional
        The sampler. `auto` needs no tuning; the others are the paper's, on an adaptive random walk.
    draws, warmup : int, optional
        Iterations per chain. Default: as many as needed for `auto`, and 20,000 and 5,000 for the others.
    chains : int, optional
        Default: 4.
    seed : int, optional
        It fixes the draws, whatever the `jobs` or `scheduler`. Default: 0.
    jobs : int, optional
        Cores to use. Default: all, or one inside a `multiprocessing.Pool` or `joblib.Parallel`.
    rho_u : float, optional
        The correlation of successive random numbers. Default: 0.9, or 0 for `auto` and `pmmh`.
    blocking : bool, optional
        Move one filter's random numbers per iteration, which is the default, or all of them.
    refit : {"warmup", "always"}, optional
        When the ADPF is refitted. `always` is the paper's way, and is not exact.
    target_ess, max_r_hat : float, optional
        What every parameter must reach before `auto` stops. Default: 1,000 and 1.01.
    max_draws : int, optional
        The cap on the draws per chain of `auto`. Default: 100,000.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    progress : bool
        Whether to print notes and progress on standard error.

    Returns
    -------
    Fit
        The draws and their diagnostics. If the run did not converge or is not exact, it also warns.

    Examples
    --------
    >>> import dsge_mpm as dm
    >>> data = dm.simulate("lgss", periods=100, seed=1)
    >>> fit = dm.estimate("lgss", data, jobs=1, progress=False)
    >>> fit.names, fit.converged, fit.exact
    (('theta',), True, True)
    """
    options, started = dict(locals()), time.perf_counter()
    with ExitStack() as stack:
        saved = stack.enter_context(reopen_run(out)) if resume else None
        request = saved.request(model, options) if saved else Request.of(options)
        with showing(progress) as display, on_cluster(scheduler, display):
            problem = saved.problem(model, request) if saved and data is None else None
            problem = problem or build_problem(
                model,
                data,
                request.likelihood,
                display.note,
                request.filter,
                bool(saved),
                request.sampler.algorithm.takes_particles,
            )
            problem = saved.as_begun(problem) if saved else problem
            problem.require_estimated()
            record, space = new_record(problem, request, data_given=data is not None), problem.space

            if saved and saved.is_complete(record, problem):
                display.note(f"The run in {saved.fit.folder} has finished already. A larger --draws extends it.")
                fit = saved.fit
            else:
                record["checks"] = preflight(problem)
                tuner = Tuner(problem, request.filter, request.sampler, display.note)
                recorder = stack.enter_context(recording(out, tuner, record, saved, started))
                if saved:
                    display.note(f"Resuming the run in {saved.fit.folder} {saved.describe()}.")
                with recorder.saving() as sink:
                    for_modes = tuner.estimator_for_modes(saved.notes if saved else {})
                    first_order = tuner.first_order_estimator()
                    with (
                        open_sampler(
                            first_order or for_modes,
                            space.estimated,
                            space.start,
                            tuner.sampler,
                            resume=saved.checkpoint if saved else None,
                            sink=sink,
                            progress=display.update,
                            determinant=problem.long_run_determinant,
                        ) as run,
                    ):
                        if first_order:
                            run.use(tuner.estimator_near(learn_from_first_order(run)))
                        plausible = find_modes(run)
                        estimator = tuner.choose_filter(plausible)
                        result = sample(run, estimator)
                fit = recorder.finish(result)

        fit = as_fit(with_state_space(fit, space))
        if fit.folder is not None:
            _report(fit)
    for message in fit.warnings:
        warn(message)
    return fit


def _report(fit: Fit) -> None:
    """The draws are safe by now, so a failure is only a warning."""
    try:
        make_report(fit, progress=False)
    except Exception as error:
        why = error.message if isinstance(error, DsgeMpmError) else repr(error)
        warn(f"The draws are saved, but the report failed: {why}. Try again with: dsge-mpm report {fit.folder}")
