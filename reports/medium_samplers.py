"""MPM against CPM on the medium model"""

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from reports.harness.cases import dsge
from reports.harness.chains import Sampler, Start, posterior, walk
from reports.harness.comparison import Entry, Printed, comparison
from reports.harness.mixing import COMMON_NOTE, JUMP_IF, mixing
from reports.harness.page import bullets
from reports.harness.study import Study

# MPM's and CPM's, by whether the measurement errors are estimated
PAPER = {
    False: (Printed(275.34, 383.31, 1.68), Printed(0.96 * 275.34, 568.954, 9.68 * 1.68)),
    True: (Printed(428.71, 796.82, 1.68), Printed(2.78 * 428.71, 2181.566, 9.68 * 1.68)),
}


def _section(study: Study, errors_estimated: bool, mpm: FilterSettings, cpm: FilterSettings) -> list[str]:
    case = dsge(study, "nk_medium", errors_estimated)
    exact = posterior(study, case)
    start = Start.among(exact["x"])
    variance = np.diag(start.covariance)
    many = study.measure(walk, case, Sampler(mpm), start, *study.size((0, 20), (0, 150), (30_000, 30_000)))
    one = study.measure(
        walk, case, Sampler(cpm, blocking=False), start, *study.size((0, 20), (0, 40), (30_000, 30_000))
    )
    entries = [
        Entry("MPM", mixing(many, variance), PAPER[errors_estimated][0]),
        Entry("CPM", mixing(one, variance), PAPER[errors_estimated][1]),
        Entry("Our default", mixing(exact, variance)),
    ]
    return [f"## Measurement errors {'estimated' if errors_estimated else 'fixed'}", *comparison(entries, entries[0])]


def page(study: Study) -> list[str]:
    filters, particles, alone = study.size((10, 16, 200), (250, 100, 50_000), (250, 100, 50_000))
    mpm, cpm = FilterSettings("adpf", particles, filters, 0.5), FilterSettings("bootstrap", alone)
    return [
        f"MPM takes the median of {filters} ADPFs with {particles} particles, and CPM one bootstrap filter with "
        f"{alone:,}. Both have ρ_u = 0.9 and disturbance sorting. The paper's figures are in brackets.",
        *_section(study, False, mpm, cpm),
        *_section(study, True, mpm, cpm),
        "## Settings",
        f"`nk_medium` at second order from the steady state, on {dsge(study, 'nk_medium').origin()}. Each chain starts "
        "at the exact posterior's mean, with steps shaped by its covariance. The ADPF is refitted at every iteration. "
        "The default is charged for its whole run, with the search for modes and warm-up.",
        f"{JUMP_IF} {COMMON_NOTE}",
        "## What differs, and why",
        bullets(
            study.size(
                "",
                "The paper keeps 30,000 draws. These chains have no warm-up and make few moves, so they settle the "
                "time per iteration, but not which of MPM and CPM is better. A noisy chain also accepts more at first "
                "than it does later.",
                "",
            ),
            "The paper's figures are for a variant of the model: see the [posteriors](medium_posteriors.md).",
            "The paper does not name CPM's filter here. We take the one that it uses on the small model.",
        ),
    ]
