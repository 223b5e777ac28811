"""What trimming does to the posterior"""

import numpy as np

from dsge_mpm.sampling.diagnostics import ess
from reports.harness.cases import dsge
from reports.harness.chains import posterior
from reports.harness.mixing import LEAST_ESS
from reports.harness.page import bullets, figure, number, table, with_error
from reports.harness.pools import TRIM_NAMES, TRIMS
from reports.harness.reweighting import reweighted, weigh
from reports.harness.study import Study
from reports.small_samplers import chains_of, designs


def _frozen(study: Study, name: str, count: int) -> str:
    """A row for each trim."""
    case = dsge(study, name)
    exact = posterior(study, case)
    weighted, sd, rows = weigh(study, case, exact, count, 100), exact["theta"].std(axis=(0, 1)), []
    for trim, trim_name in zip(TRIMS, TRIM_NAMES, strict=True):
        bias = weighted.log_weights(trim)
        shift, error, effective = reweighted(weighted.theta, bias)
        clearest = np.argsort(-np.abs(shift / error))[:3]
        moves = ", ".join(f"`{exact['names'][i]}` {with_error(shift[i] / sd[i], error[i] / sd[i])}" for i in clearest)
        spread = ", ".join(number(value, 2) for value in np.quantile(bias, [0.1, 0.5, 0.9]))
        shown = moves if effective >= LEAST_ESS else "too noisy to tell"
        rows.append([trim_name, spread, f"{effective:.0f} of {count:,}", shown])
    return table(["", "Error: 10%, 50%, 90%", "Effective draws", "The clearest shifts of a mean, in sd"], rows)


def _refitted(study: Study) -> list[str]:
    """The table and figure for the paper's samplers with a 25% trim."""
    exact = posterior(study, dsge(study, "nk_small"))
    places = [k for k, design in enumerate(designs(study)) if design.sampler.filter.trim == 0.25]
    chains = [chain for k in places for chain in chains_of(study, k)["theta"]]
    names, trimmed = exact["names"], np.concatenate(chains)
    draws, sizes = exact["theta"].reshape(-1, len(names)), ess(trimmed[None])
    sd = draws.std(axis=0)
    shift, ratio = (trimmed.mean(axis=0) - draws.mean(axis=0)) / sd, trimmed.std(axis=0) / sd
    error = np.sqrt(ratio**2 / sizes + 1 / ess(exact["theta"]))
    rows = []
    for i, name in enumerate(names):
        means = (number(x[:, i].mean(), 4) for x in (draws, trimmed))
        rows.append([f"`{name}`", *means, with_error(shift[i], error[i]), f"{ratio[i]:.2f}", f"{sizes[i]:.0f}"])
    with figure(study, "trimming.png", 3) as axes:
        for panel, i in zip(axes, np.argsort(-np.abs(shift / error)), strict=False):
            edges = np.histogram_bin_edges(np.concatenate([draws[:, i], trimmed[:, i]]), 25)
            panel.hist(draws[:, i], edges, density=True, color="0.8", label="Exact")
            panel.hist(trimmed[:, i], edges, density=True, histtype="step", color="C3", label="25% trim")
            panel.set(xlabel=names[i], yticks=[])
        axes[0].legend(frameon=False)
    return [
        f"The {len(chains)} [chains on the small model](small_samplers.md) that have a 25% trim, with {len(trimmed):,} "
        "draws in all.",
        table(["Parameter", "Exact mean", "Trimmed mean", "Shift, in sd", "Ratio of sds", "ESS"], rows),
        "![The three parameters that move most clearly](trimming.png)",
    ]


def page(study: Study) -> list[str]:
    return [
        "A trimmed mean lies below the likelihood by an amount that depends on θ, so its chain has another posterior. "
        "The paper finds the two very close, from density plots for the linear and the medium model. Here they are set "
        "against the exact posterior of our default sampler. The linear model has [its own page](lgss_samplers.md).",
        "## With the ADPF refitted at every iteration, as in the paper",
        *_refitted(study),
        "## With the ADPF fixed, as `--method mpm` has it after warm-up",
        "Exact draws are weighted by the trimmed likelihood over the exact one, which gives the posterior that such a "
        "chain would have. The error is the log of that weight. The untrimmed mean moves nothing, so its row shows "
        "what noise alone can do.",
        "### nk_small",
        _frozen(study, "nk_small", study.size(10, 1200, 5000)),
        "### nk_medium",
        _frozen(study, "nk_medium", study.size(10, 250, 5000)),
        "## Settings",
        f"Second order from the steady state, on {dsge(study, 'nk_small').origin()}, and its like for the medium "
        f"model. S = N = {study.size(10, 100, 100)}. The fixed ADPF is fitted at the exact posterior's mean. The exact "
        "likelihood is the guided filter's with 32 particles.",
        "## What differs, and why",
        bullets(
            "The paper has no such comparison for the small model. That for the medium one is of "
            "[a variant](medium_posteriors.md), with S = 250.",
            "Weights cannot show mass that trimming moves to where there are no exact draws.",
            "The clearest of many shifts is about two standard errors by chance alone.",
        ),
    ]
