"""From a run's last state to its result: the marginal likelihood, exactness, and what the user should know."""

import numpy as np

from dsge_mpm.filters.estimator import TOO_HEAVY, TOO_MUCH_MISSED
from dsge_mpm.sampling.evidence import FEW, NOT_THE_MODELS, marginal_likelihood
from dsge_mpm.sampling.exactness import hidden_tail, missed_mass, why_not_exact
from dsge_mpm.sampling.mcmc.kernel import INDEPENDENCE, WALK, use_tuning
from dsge_mpm.sampling.result import SamplerResult
from dsge_mpm.sampling.run import SamplerRun
from dsge_mpm.sampling.verdict import Verdict, remarks


def conclude(run: SamplerRun, verdict: Verdict) -> SamplerResult:
    """The result, given the verdict on the kept draws."""
    state, target, kept = run.state, run.target, run.state.epoch_tally()
    # A checkpoint holds the results of these two steps' tasks in this order.
    evidence, why_none, spent = marginal_likelihood(run.workers, state, float(np.median(verdict.ess)))
    missed = missed_mass(run.workers, state, float(verdict.ess.min()))
    use_tuning(target, state.chains[0].tuning)
    hidden = hidden_tail(target, state)
    if missed > TOO_MUCH_MISSED or hidden > TOO_HEAVY:
        evidence, why_none = None, NOT_THE_MODELS
    tally = state.tally + kept + spent
    warnings = state.notes + remarks(state, target, verdict, tally)
    if evidence is not None and evidence.effective_draws < FEW:
        warnings.append(
            f"The marginal likelihood rests on {evidence.effective_draws:.0f} effective draws, so it may be off by "
            "more than its standard error says. Run longer before comparing models with it."
        )
    inexact = why_not_exact(state, target, missed, hidden)
    return SamplerResult(
        names=tuple(state.names),
        method=state.settings.method,
        draws=verdict.theta,
        loglik=np.stack([trace.loglik for trace in state.traces]),
        log_prior=np.stack([trace.log_prior for trace in state.traces]),
        ess=verdict.ess,
        r_hat=verdict.r_hat,
        warmup=state.warmed,
        acceptance={"overall": kept.rate(WALK, INDEPENDENCE)} | {k: kept.rate(k) for k in sorted(kept.proposed)},
        rejected=dict(sorted(tally.rejected.items())),
        particle_steps=kept.particle_steps,
        failed_steps=kept.failed_steps,
        guide_troubles=dict(sorted(tally.troubles.items())),
        evaluations=tally.evaluations,
        exact=not inexact,
        why_not_exact=inexact,
        converged=not (verdict.faults or verdict.missed),
        warnings=tuple(warnings),
        modes=verdict.modes,
        evidence=evidence,
        why_no_evidence=why_none,
        seconds=run.seconds,
        sampling_seconds=state.sampling_seconds,
        tuning=state.chains[0].tuning,
    )
